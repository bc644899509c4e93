import type { Entry } from '../registry/entry.js';
import type { ExpiryCause } from '../registry/expiry-triage.js';
import type { ClusterContext } from './cluster-context.js';
import type { PeerLink } from './peer-link.js';
import type { PeerSet } from './peer-set.js';

/** Tracks contact with the peers, to tell a dead instance from one that is behind a partition. */
export class PartitionDetector {
  constructor(
    private readonly context: ClusterContext,
    private readonly peerSet: PeerSet,
    /** After this long, a failing peer counts as gone for good. */
    private readonly giveUpAfterMs: number,
  ) {}

  heardFrom(nodeId: string, isCaughtUp: boolean): void {
    const { clock, contacts, silenceMs } = this.context;
    const now = clock.monotonic();
    const { heardAt = -Infinity, caughtUpAt = -Infinity } = contacts.get(nodeId) ?? {};
    contacts.delete(nodeId);
    contacts.set(nodeId, { heardAt: now, caughtUpAt: isCaughtUp ? now : caughtUpAt });
    if (now - heardAt < silenceMs) return;
    for (const { link, sender } of this.peerSet.peers) if (!link.isAvailable) sender.sendNow();
  }

  /**
   * Whether an expired instance may well be renewing at a peer whose heartbeats are not reaching
   * us.
   */
  causeOfExpiry({ lease }: Entry): ExpiryCause {
    const { clock, contacts, silenceMs } = this.context;
    const now = clock.monotonic();
    const links = this.peerSet.peers.map(({ link }) => link);
    const wasDisrupted = (link: PeerLink): boolean =>
      (link.isSilent || now - link.disruptedAt < lease.durationMs) &&
      now - link.healthyAt < this.giveUpAfterMs;

    const { origin } = lease;
    if (origin.kind === 'client') {
      // When this node is cut off from all others, its instances may have moved to them.
      const known = links.filter(({ kind }) => kind !== 'unknown');
      return known.length > 0 && known.every(wasDisrupted) ? 'partitioned' : 'gone';
    }
    if (origin.kind === 'peer') {
      if ((contacts.get(origin.nodeId)?.caughtUpAt ?? -Infinity) >= lease.endsAt) return 'gone';
      if (links.some(({ nodeId }) => nodeId === origin.nodeId)) {
        return now - lease.endsAt < silenceMs ? 'unconfirmed' : 'partitioned';
      }
    }
    // A Java peer, or one that has restarted: wait for a whole lease without a disruption.
    return links.some(wasDisrupted) ? 'partitioned' : 'gone';
  }
}
