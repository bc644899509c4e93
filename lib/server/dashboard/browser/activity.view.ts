import type { Activities, Activity } from '../views.js';
import { type Child, h, type View } from './dom.js';
import { time } from './format.js';
import { timeline } from './history.view.js';
import {
  clearFilterButton,
  instanceButton,
  pager,
  searchBox,
  segments,
} from './navigation.view.js';
import { LAST_N } from './place.js';
import type { Store } from './store.js';
import { card, empty, table } from './widgets.js';

const TOPICS = [
  ['', 'All'],
  ['operators', 'Operators'],
  ['status', 'Status'],
  ['metadata', 'Metadata'],
  ['cluster', 'Cluster'],
  [LAST_N, 'Registrations'],
] as const;

export function activity(store: Store): Child {
  const { place, activities, events } = store.state;
  const isLastN = place.topic === LAST_N;
  const toolbar = h(
    'div.toolbar',
    {},
    searchBox(store, isLastN ? 'Search by app or id' : 'Search by app, id, user or reason'),
    !isLastN && clearFilterButton(store, place.id || place.app),
    segments(store, 'topic', 'Topic', TOPICS),
  );
  if (isLastN) return [toolbar, activities && lastN(store, activities)];
  return [
    toolbar,
    events &&
      card(
        'History',
        pager(store, 'events', events),
        events.total > 0 ? timeline(store, events.items, 'all') : empty('Nothing is on record.'),
      ),
  ];
}

function lastN(store: Store, activities: Activities): View {
  const list = (title: string, name: keyof Activities): View => {
    const page = activities[name];
    const rows = page.items.map((item) => row(store, item));
    const body = rows.length
      ? table(['Instance', 'Source', 'Time'], rows)
      : empty(store.state.place.q ? 'Nothing matches.' : 'None since this server started.');
    return card(title, pager(store, name, page), body);
  };
  return h(
    'div.halves',
    {},
    list('Registrations', 'registrations'),
    list('Cancellations', 'cancellations'),
  );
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
