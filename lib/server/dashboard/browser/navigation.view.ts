import type { Page, Pairs } from '../views.js';
import { type Child, h, type View } from './dom.js';
import { count } from './format.js';
import { filtered, type PagedList } from './place.js';
import type { Store } from './store.js';
import { clickUnless, textInput } from './widgets.js';

export function instanceButton(store: Store, app: string, id: string): View {
  const onclick = (): void => store.go({ detailApp: app, detailId: id });
  return h('button.link', { onclick, 'aria-haspopup': 'dialog' }, id);
}

/** A row of buttons that set the place's `key`. The button of the current value is pressed. */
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

/** Shows the app or instance that the lists are filtered by. A click removes that filter. */
export function clearFilterButton(store: Store, name: string): Child {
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
  const step = (label: string, sign: string, to: number): View => {
    const isOutside = to < 0 || to * pageSize >= total;
    const click = clickUnless(isOutside, () => store.go({ [list]: String(to) }));
    return h('button.icon', { ...click, 'aria-label': label }, sign);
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
