import type { RenewalPoint, Renewals } from '../views.js';
import { h, type View } from './dom.js';
import { count, duration } from './format.js';
import { card, empty } from './widgets.js';

const MINUTE_MS = 60_000;
/** The chart covers the shortest of these that holds all its points. */
const SPANS_MS = [5, 10, 30].map((minutes) => minutes * MINUTE_MS);

export function chartCard({ history, lastMinute, threshold }: Renewals): View {
  const legend = h(
    'span.counts',
    {},
    h('span.key', {}, 'Received'),
    h('span.key.threshold', {}, 'Threshold'),
  );
  const summary = `${count(lastMinute, 'renewal')} in the last minute; the threshold is ${count(threshold)}`;
  const body =
    history.length > 1
      ? chart(history, summary)
      : empty('The chart begins after the first minute of counting.');
  return card('Renewals per minute', legend, body);
}

function chart(history: readonly RenewalPoint[], summary: string): View {
  const oldest = history[0]?.ageMs ?? 0;
  const spanMs = SPANS_MS.find((span) => span >= oldest) ?? Math.max(...SPANS_MS);
  const top = axisTop(Math.max(4, ...history.flatMap((p) => [p.renewals, p.threshold])) * 1.05);
  const xOf = ({ ageMs }: RenewalPoint): string => (100 - (100 * ageMs) / spanMs).toFixed(2);
  const line = (series: 'renewals' | 'threshold'): string => {
    const yOf = (point: RenewalPoint): string => (100 - (100 * point[series]) / top).toFixed(2);
    // The newest value is carried on to the right edge, which is now.
    const last = history.slice(-1).map((point) => `100,${yOf(point)}`);
    return `M${[...history.map((point) => `${xOf(point)},${yOf(point)}`), ...last].join('L')}`;
  };
  const plot = h(
    'svg.plot',
    { viewBox: '0 0 100 100', preserveAspectRatio: 'none', role: 'img', 'aria-label': summary },
    h('path.grid', { d: 'M0,0H100M0,25H100M0,50H100M0,75H100M0,100H100' }),
    h('path.area', { d: `${line('renewals')}V100H${history.slice(0, 1).map(xOf).join()}Z` }),
    h('path.threshold', { d: line('threshold') }),
    h('path.received', { d: line('renewals') }),
  );
  const axis = (name: string, labels: readonly string[]): View =>
    h(
      `div.${name}`,
      { 'aria-hidden': true },
      labels.map((label) => h('span', {}, label)),
    );
  return h(
    'div.chart',
    {},
    axis(
      'y',
      [4, 3, 2, 1, 0].map((step) => count((top * step) / 4)),
    ),
    plot,
    axis('x', [`${duration(spanMs)} ago`, `${spanMs / 2 / MINUTE_MS} min ago`, 'now']),
  );
}

/** The top of the y axis: at least `value`, and such that its four steps are round numbers. */
function axisTop(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value / 4));
  const step = [1, 2, 3, 4, 5, 6, 8].find((size) => 4 * size * unit >= value) ?? 10;
  return 4 * step * unit;
}
