import type { InstanceRow, Page, Pairs, Status, StatusTally } from '../views.js';
import { type Child, h, type View } from './dom.js';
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

export function searchBox(store: Store, placeholder: string): View {
  const input = h('input', {
    id: 'search',
    type: 'search',
    placeholder,
    maxlength: 200,
    autocomplete: 'off',
    spellcheck: false,
    'aria-label': 'Search',
    'aria-keyshortcuts': '/',
    value: store.state.place.q,
    oninput: ({ target }) => store.go(filtered({ q: (target as HTMLInputElement).value })),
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
