import type { InstanceDetail, Pairs } from '../views.js';
import { instanceActions } from './actions.js';
import { actionButton } from './actions.view.js';
import { type Child, h, type View } from './dom.js';
import { duration, STATUS_LABELS, time } from './format.js';
import { latestHistory } from './history.view.js';
import { historyLink } from './place.js';
import { leaseMeter, statusWithNotes } from './status.view.js';
import type { Store } from './store.js';
import { facts, linkOrText, section } from './widgets.js';

export function detailDrawer(store: Store): View {
  const { place, detail, message, failure } = store.state;
  const open = place.detailId !== '';
  const close = (): void => store.go({ detailApp: '', detailId: '' });
  // The content fills the dialog, so a click on the dialog itself is one on its backdrop.
  const onclick = (event: Event): void =>
    event.target === event.currentTarget ? close() : undefined;
  const header = h(
    'header',
    {},
    h('div', {}, h('p.muted', {}, place.detailApp), h('h2', { id: 'detail' }, place.detailId)),
    h('button.icon', { onclick: close, 'aria-label': 'Close' }, '×'),
  );
  const content = [
    header,
    h('p.message', { role: 'status' }, message ?? failure),
    detail === 'gone' ? gone(store) : detail && body(store, detail),
  ];
  return h(
    'dialog.drawer',
    { open, 'aria-labelledby': 'detail', oncancel: close, onclick },
    open && h('div', {}, content),
  );
}

function gone(store: Store): View {
  const { place } = store.state;
  const href = historyLink(place, place.detailApp, place.detailId);
  return h('p.empty', {}, 'This instance is not registered. ', h('a', { href }, 'See its history'));
}

function body(store: Store, detail: InstanceDetail): Child {
  const { override, upSince } = detail;
  const buttons = instanceActions(detail).map((action) => actionButton(store, action));
  const linked = (pairs: Pairs): Pairs<Child> =>
    pairs.map(([key, text]) => [key, linkOrText(text)]);
  return [
    store.state.overview?.isAdmin && h('div.actions', {}, buttons),
    group('Status', [
      ['Served as', statusWithNotes(detail)],
      detail.hasCrashed
        ? ['Crashed', 'Its port refused a connection. A heartbeat restores it.']
        : ['Reports itself', STATUS_LABELS[detail.reportedStatus]],
      ['Override', override ? STATUS_LABELS[override] : 'None'],
      ['Registered', time(detail.registeredAt)],
      ['First up', upSince ? time(upSince) : 'Never'],
    ]),
    latestHistory(store, detail.history, detail.app, detail.id),
    group('Lease', [
      ['Last renewed', leaseMeter(detail)],
      [
        'Renews',
        `Every ${duration(detail.renewalIntervalMs)}, at ${detail.renewsAtPeer ? 'a peer' : 'this node'}`,
      ],
      ['Lasts', duration(detail.leaseDurationMs)],
    ]),
    group('Metadata', linked(detail.metadata)),
    group('Links', linked(detail.urls)),
    group('Network', [...detail.network, ...detail.dataCenter]),
  ];
}

function group(title: string, pairs: Pairs<Child>): Child {
  return pairs.length > 0 && section(title, facts(pairs));
}
