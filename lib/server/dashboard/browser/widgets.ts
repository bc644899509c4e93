import type { InstanceRow, Page, Pairs, Status, StatusTally } from '../views.js';
import { type Child, h, type Props, type View } from './dom.js';
import { count, duration, STATUS_LABELS, STATUSES } from './format.js';
import { filtered, type PagedList } from './place.js';
import type { Store } from './store.js';

export function card(title: string, aside: Child, ...body: Child[]): View {
  const header = h('header', {}, h('h2', {}, title), aside);
  return h('section.card', { 'aria-label': title }, header, body);
}

export function badge(status: Status, label = STATUS_LABELS[status]): View {
  return h(`span.badge.${status}`, {}, label);
}

export function empty(text: string): View {
  return h('p.empty', {}, text);
}

export function facts(pairs: Pairs<Child>): View {
  const rows = pairs.map(([name, value]) => h('div', {}, h('dt', {}, name), h('dd', {}, value)));
  return h('dl.facts', {}, rows);
}

/** Only a whole http or https URL becomes a link, and not one whose secret has been masked. */
export function linkOrText(text: string): Child {
  if (!/^https?:\/\/\S+$/i.test(text) || text.includes('******') || !URL.canParse(text))
    return text;
  return h('a', { href: new URL(text).href, target: '_blank', rel: 'noopener noreferrer' }, text);
}

export function table(headings: readonly string[], rows: readonly View[]): View {
  const head = h(
    'tr',
    {},
    headings.map((text) => h('th', { scope: 'col' }, text)),
  );
  return h('div.scroll', {}, h('table', {}, h('thead', {}, head), h('tbody', {}, rows)));
}

/** Drawn in SVG, because the content security policy allows no style attribute. */
export function bar(parts: Pairs<number>, whole: number): View {
  let x = 0;
  const rects = parts.map(([kind, value]) => {
    const width = (100 * value) / (whole || 1);
    x += width;
    return h(`rect.${kind}`, { x: `${x - width}%`, width: `${width}%`, height: '100%' });
  });
  return h('svg.bar', { 'aria-hidden': true }, rects);
}

export function statusBar(tally: StatusTally): View {
  const parts = STATUSES.map((status) => [status, tally[status] ?? 0] as const);
  return bar(
    parts,
    parts.reduce((sum, [, value]) => sum + value, 0),
  );
}

export function statusCounts(tally: StatusTally): View {
  const items = STATUSES.map((status) => {
    const value = tally[status];
    const label = STATUS_LABELS[status].toLowerCase();
    return value ? h(`span.dot.${status}`, {}, `${count(value)} ${label}`) : undefined;
  });
  return h('span.counts', {}, items);
}

export function leaseMeter({ lease, leaseAgeMs, leaseDurationMs }: InstanceRow): View {
  const age = `${duration(leaseAgeMs)} ago${lease === 'fresh' ? '' : `, ${lease}`}`;
  const left = Math.max(0, leaseDurationMs - leaseAgeMs);
  return h(`span.lease.${lease}`, {}, bar([[lease, left]], leaseDurationMs), age);
}

export function instanceButton(store: Store, app: string, id: string): View {
  const onclick = (): void => store.go({ detailApp: app, detailId: id });
  return h('button.link', { onclick, 'aria-haspopup': 'dialog' }, id);
}

/** The status, with a mark if it flaps and a line that says why. */
export function statusOf(row: InstanceRow): Child {
  const { status, override, hasCrashed, isFlapping, failedChecks } = row;
  const failed = failedChecks && `${failedChecks.join(', ') || 'health'} check failed`;
  const notes = [override && 'overridden', hasCrashed ? 'crashed' : failed].filter(Boolean);
  return [
    badge(status),
    isFlapping && h('span.badge.warning', {}, 'Flapping'),
    notes.length > 0 && h('small', {}, notes.join(', ')),
  ];
}

export function field(label: string, control: View): View {
  return h('label.field', {}, h('span', {}, label), control);
}

export function textInput(value: string, onText: (text: string) => void, props: Props): View {
  const oninput = ({ target }: Event): void => onText((target as HTMLInputElement).value);
  return h('input', { ...props, value, oninput, autocomplete: 'off', spellcheck: false });
}

/** Buttons of which one is pressed, for the place's `key`. */
export function segments(
  store: Store,
  key: 'status' | 'topic',
  title: string,
  choices: Pairs,
): View {
  const buttons = choices.map(([value, label]) => {
    const onclick = (): void => store.go(filtered({ [key]: value }));
    return h('button', { onclick, 'aria-pressed': store.state.place[key] === value }, label);
  });
  return h('div.segments', { role: 'group', 'aria-label': title }, buttons);
}

/** Names what the lists are narrowed to, and undoes that. */
export function chosenButton(store: Store, name: string): Child {
  const onclick = (): void => store.go(filtered({ app: '', id: '' }));
  return (
    name && h('button.chosen', { onclick, 'aria-label': `Stop showing only ${name}` }, `${name} ×`)
  );
}

export function searchBox(store: Store, placeholder: string): View {
  const input = textInput(store.state.place.q, (q) => store.go(filtered({ q })), {
    id: 'search',
    type: 'search',
    placeholder,
    maxlength: 200,
    'aria-label': 'Search',
    'aria-keyshortcuts': '/',
  });
  return h('div.search', { role: 'search' }, input, h('kbd', { 'aria-hidden': true }, '/'));
}

export function pager(store: Store, list: PagedList, shown: Page<unknown>): View {
  const { page, pageSize, total, items } = shown;
  if (total <= pageSize) return h('span.muted', {}, count(total));
  // A button with the `disabled` attribute would lose the focus at the last page.
  const step = (label: string, sign: string, to: number): View => {
    const isOff = to < 0 || to * pageSize >= total;
    const onclick = (): void => (isOff ? undefined : store.go({ [list]: String(to) }));
    return h('button.icon', { onclick, 'aria-label': label, 'aria-disabled': isOff }, sign);
  };
  const range = `${count(page * pageSize + 1)}–${count(page * pageSize + items.length)}`;
  return h(
    'div.pager',
    {},
    h('span.muted', {}, `${range} of ${count(total)}`),
    step('Previous page', '‹', page - 1),
    step('Next page', '›', page + 1),
  );
}
