import type { Overview, PeerView } from '../views.js';
import { chartCard } from './chart.view.js';
import { type Child, h, type View } from './dom.js';
import { count, duration, time } from './format.js';
import { badge, bar, card, empty, facts, statusBar, statusCounts } from './widgets.js';

export function summary(overview: Overview, firstTile: Child): Child {
  const split = h('div.split', {}, chartCard(overview.renewals), peersCard(overview));
  return [tiles(overview, firstTile), split];
}

export function instancesTile({ instances, statuses }: Overview): View {
  return tile(
    'Registered instances',
    count(instances),
    statusBar(statuses),
    statusCounts(statuses),
  );
}

function tile(label: string, value: string, ...rest: Child[]): View {
  return h(
    'section.card.tile',
    { 'aria-label': label },
    h('h2', {}, label),
    h('p.figure', {}, value),
    rest,
  );
}

function tiles(overview: Overview, first: Child): View {
  const { renewals, selfPreservation: keeping } = overview;
  const note = (text: string): View => h('p.muted', {}, text);
  return h(
    'div.tiles',
    {},
    first,
    tile(
      'Renewals, last minute',
      count(renewals.lastMinute),
      bar([[renewals.isLow ? 'DOWN' : 'accent', renewals.lastMinute]], renewals.expected),
      note(`Threshold ${count(renewals.threshold)} of ${count(renewals.expected)} expected`),
    ),
    tile(
      'Self-preservation',
      keeping.active ? 'On' : keeping.enabled ? 'Standing by' : 'Disabled',
      note(
        keeping.active
          ? `Keeping ${count(keeping.heldInstances, 'instance')}`
          : 'Expired leases are evicted',
      ),
    ),
    tile(
      'Uptime',
      duration(overview.uptimeMs),
      note(`${count(overview.apps, 'application')}, ${count(overview.watchers, 'watcher')}`),
    ),
  );
}

function peersCard({ peers, now }: Overview): View {
  if (peers.length === 0) return card('Peers', false, empty('This registry runs on its own.'));
  const reachable = peers.filter(({ available }) => available).length;
  const aside = h('span.muted', {}, `${reachable} of ${peers.length} reachable`);
  return card(
    'Peers',
    aside,
    h(
      'ul.peers',
      {},
      peers.map((peer) => peerItem(peer, now)),
    ),
  );
}

function peerItem(peer: PeerView, now: number): View {
  const { url, available, lastSuccessAt, lastError, queueLength, lagMs } = peer;
  const silentMs = now - (lastSuccessAt ?? 0);
  const when = silentMs < 2000 ? 'just now' : `${duration(silentMs)} ago`;
  const heard = lastSuccessAt ? `Answered ${when}` : 'Never answered';
  const lag = lagMs < 1000 ? `${Math.round(lagMs)} ms` : duration(lagMs);
  return h(
    'li',
    { key: url },
    h('span.name', {}, url),
    available ? badge('UP', 'Reachable') : badge('DOWN', 'Unreachable'),
    h('p.muted', {}, `${heard} · ${count(queueLength)} queued · lag ${lag}`),
    !available && lastError && h('p.error', {}, lastError.message),
  );
}

export function serverCard({ server, now }: Overview): View {
  return card('This server', false, h('div.columns', {}, facts([...server, ['Time', time(now)]])));
}
