import type { Metric, Sample } from '../../common/metric.js';
import type { Peer, PeerStatus } from '../cluster/peer.js';
import { summariesOf } from '../registry/app-summary.js';
import type { ServerNode } from '../server-node.js';

function gauge(name: string, help: string, collect: Metric['collect']): Metric {
  return { name: `eureka_server_${name}`, help, type: 'gauge', collect };
}

export function nodeMetrics(node: ServerNode): Metric[] {
  const { store, selfPreservation } = node;
  return [
    gauge('open', '1 once reads are served.', () => Number(node.isOpen)),
    gauge('registry_size', 'Registered instances.', () => store.entries.size),
    gauge('watchers', 'Open event streams.', () => node.watchHub.watcherCount),
    {
      name: 'eureka_server_watchers_dropped_total',
      help: 'Event streams that were ended for being read too slowly.',
      type: 'counter',
      collect: () => node.watchHub.dropCount,
    },
    gauge('expected_renewals_per_minute', 'Heartbeats that the leases call for.', () =>
      summariesOf(store.entries).reduce((sum, app) => sum + app.renewalsPerMinute, 0),
    ),
    gauge(
      'silent_instances',
      'Instances that have missed a heartbeat.',
      () => store.leases.silent().length,
    ),
    gauge('self_preservation_enabled', '1 if self-preservation may begin.', () =>
      Number(selfPreservation.state.enabled),
    ),
    gauge('self_preservation_active', '1 while expired instances are kept.', () =>
      Number(selfPreservation.state.active),
    ),
    gauge(
      'self_preservation_held_instances',
      'Expired instances that are kept.',
      () => selfPreservation.state.heldInstances,
    ),
  ];
}

export function peerMetrics({ peerSet, clock }: ServerNode): Metric[] {
  const perPeer = (
    name: string,
    help: string,
    valueOf: (status: PeerStatus, peer: Peer) => number | undefined,
  ): Metric => ({
    ...gauge(`peer_${name}`, help, () =>
      peerSet.peers.flatMap((peer): Sample[] => {
        const { status } = peer;
        const value = valueOf(status, peer);
        return value === undefined ? [] : [[[status.url], value]];
      }),
    ),
    labels: ['peer'],
  });
  const secondsSince = (time?: number): number | undefined =>
    time === undefined ? undefined : Math.max(0, clock.now() - time) / 1000;
  return [
    perPeer('up', '1 if the peer took the last batch.', ({ available }) => Number(available)),
    perPeer(
      'queue_length',
      'Instances with a write or a heartbeat that the peer has yet to get.',
      ({ queueLength }) => queueLength,
    ),
    perPeer('lag_seconds', 'How long the oldest of them has waited.', ({ lagMs }) => lagMs / 1000),
    perPeer(
      'clock_offset_seconds',
      "How far the peer's clock is ahead of this node's.",
      (_status, { link }) => {
        const { offsetMs } = link.clock;
        return offsetMs === undefined ? undefined : offsetMs / 1000;
      },
    ),
    perPeer('last_success_age_seconds', 'Time since the peer took a batch.', (peer) =>
      secondsSince(peer.lastSuccessAt),
    ),
    perPeer('last_error_age_seconds', 'Time since a call to the peer failed.', (peer) =>
      secondsSince(peer.lastError?.at),
    ),
  ];
}
