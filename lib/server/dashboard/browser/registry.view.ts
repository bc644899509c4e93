import type { AppRow, InstanceRow, Listing } from '../views.js';
import { bulkActions } from './actions.js';
import { actionButton } from './actions.view.js';
import { appCard } from './app.view.js';
import { type Child, h, type View } from './dom.js';
import { count, STATUS_LABELS, STATUSES } from './format.js';
import {
  clearFilterButton,
  instanceButton,
  pager,
  searchBox,
  segments,
} from './navigation.view.js';
import { narrowScreen } from './screen.js';
import { badge, leaseMeter, statusWithNotes, totalOf } from './status.view.js';
import type { Store } from './store.js';
import { card, chip, empty, table } from './widgets.js';

const HEADINGS = ['Instance', 'Status', 'Address', 'Zone', 'Renewed'];

export function registry(store: Store, { apps, instances }: Listing): Child {
  const { q, status, app } = store.state.place;
  const nothing = empty(q || status || app ? 'Nothing matches.' : 'Nothing has registered yet.');
  const appList = h(
    'ul.apps',
    {},
    apps.items.map((row) => appItem(store, row)),
  );
  const rows = instances.items.map((row) => instanceRow(store, row));
  const bulk = bulkActions(app).map((action) => actionButton(store, action, `${action.label}…`));
  const list = card(
    'Instances',
    [
      store.state.overview?.isAdmin && h('div.actions', {}, bulk),
      pager(store, 'instances', instances),
    ],
    rows.length ? table(HEADINGS, rows) : nothing,
  );
  const { appDetail } = store.state;
  // Until the next answer arrives, it may still be that of the app chosen before.
  const about = appDetail?.name === app.toUpperCase() && appCard(store, appDetail);
  return [
    toolbar(store),
    h(
      'div.browse',
      {},
      card('Applications', pager(store, 'apps', apps), apps.total ? appList : nothing),
      h('div.stack', {}, narrowScreen.matches ? [list, about] : [about, list]),
    ),
  ];
}

function toolbar(store: Store): View {
  const { app } = store.state.place;
  const choices = [
    ['', 'All'],
    ...STATUSES.map((name) => [name, STATUS_LABELS[name]] as const),
    ['SILENT', 'Not renewing'],
    ['FLAPPING', 'Flapping'],
  ] as const;
  return h(
    'div.toolbar',
    {},
    searchBox(store, 'Search by app, id, address or key=value'),
    clearFilterButton(store, app),
    segments(store, 'status', 'Status', choices),
  );
}

function appItem(store: Store, row: AppRow): View {
  const { name, zones, amis } = row;
  const isChosen = store.state.place.app.toUpperCase() === name;
  const onclick = (): void =>
    store.go({ app: isChosen ? '' : name, id: '', events: '', instances: '' });
  const groups = [...zones, ...amis].map(([group, size]) => chip(group, count(size)));
  const button = h(
    'button',
    { onclick, 'aria-pressed': isChosen },
    h('span.name', {}, name),
    health(row),
    groups.length > 0 && h('span.chips', {}, groups),
  );
  return h('li', { key: name }, button);
}

/** Each trouble is counted against the whole app, as in "1 of 25 down". */
function health({ statuses, silent, flapping }: AppRow): View {
  const size = totalOf(statuses);
  const part = (tone: string, value: number | undefined, label: string): View[] =>
    value ? [h(`span.dot.${tone}`, {}, `${count(value)} of ${count(size)} ${label}`)] : [];
  const troubles = [
    ...STATUSES.toReversed()
      .filter((status) => status !== 'UP')
      .flatMap((status) => part(status, statuses[status], STATUS_LABELS[status].toLowerCase())),
    ...part('late', silent, 'not renewing'),
    ...part('late', flapping, 'flapping'),
  ];
  return h(
    'span.counts',
    {},
    !statuses.UP && badge('DOWN', 'None up'),
    troubles.length > 0 ? troubles : h('span.dot.UP', {}, `${count(size)} up`),
  );
}

function instanceRow(store: Store, row: InstanceRow): View {
  const { app, id } = row;
  return h(
    'tr',
    { key: JSON.stringify([app, id]) },
    h('td.who', {}, instanceButton(store, app, id), h('small', {}, app)),
    h('td', {}, statusWithNotes(row)),
    h('td.address', {}, row.address),
    h('td.zone', {}, row.zone ?? '–'),
    h('td', {}, leaseMeter(row)),
  );
}
