import type { Activities, Activity } from '../views.js';
import { type Child, h, type View } from './dom.js';
import { time } from './format.js';
import type { Store } from './store.js';
import { card, empty, instanceButton, pager, searchBox, table } from './widgets.js';

export function activity(store: Store, activities: Activities): Child {
  const list = (title: string, name: keyof Activities): View => {
    const page = activities[name];
    const rows = page.items.map((item) => row(store, item));
    const body = rows.length
      ? table(['Instance', 'Source', 'Time'], rows)
      : empty(store.state.place.q ? 'Nothing matches.' : 'None since this server started.');
    return card(title, pager(store, name, page), body);
  };
  return [
    h('div.toolbar', {}, searchBox(store, 'Search by app or id')),
    h(
      'div.halves',
      {},
      list('Registrations', 'registrations'),
      list('Cancellations', 'cancellations'),
    ),
  ];
}

function row(store: Store, { sequence, at, app, id, expired, replicated }: Activity): View {
  return h(
    'tr',
    { key: sequence },
    h('td.who', {}, instanceButton(store, app, id), h('small', {}, app)),
    h('td', {}, expired ? 'Lease expired' : replicated ? 'A peer' : 'This node'),
    h('td.muted', {}, time(at)),
  );
}
