import type { Overview, PeerView } from '../views.js';
import { h, type View } from './dom.js';
import { count, duration } from './format.js';
import { badge } from './status.view.js';
import { card, empty } from './widgets.js';

export function peersCard({ peers, now }: Overview): View {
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
