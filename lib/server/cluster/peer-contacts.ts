import { BoundedMap } from '../../common/bounded-map.js';
import type { Entry } from '../registry/entry.js';
import type { Sight } from '../registry/self-preservation.js';
import type { LocalNode } from './local-node.js';
import type { PeerSet } from './peer-set.js';

const MAX_REMEMBERED_NODES = 256;

interface Contact {
  readonly heardAt: number;
  readonly caughtUpAt: number;
}

/** When each peer was last heard from, and what follows for the leases that renew there. */
export class PeerContacts {
  private readonly byNodeId = new BoundedMap<string, Contact>(MAX_REMEMBERED_NODES);

  constructor(
    private readonly node: LocalNode,
    private readonly peerSet: PeerSet,
    /** After this long, a failing peer counts as gone for good. */
    private readonly patienceMs: number,
  ) {}

  heardFrom(nodeId: string, isCaughtUp: boolean): void {
    const now = this.node.clock.monotonic();
    const { heardAt = -Infinity, caughtUpAt = -Infinity } = this.byNodeId.get(nodeId) ?? {};
    this.byNodeId.delete(nodeId);
    this.byNodeId.set(nodeId, { heardAt: now, caughtUpAt: isCaughtUp ? now : caughtUpAt });
    if (now - heardAt < 2 * this.node.rules.peerEurekaStatusRefreshTimeIntervalMs) return;
    for (const { link, sender } of this.peerSet.peers) if (!link.isAvailable) sender.retryNow();
  }

  /** Whether an expired instance may well be renewing at a peer whose news is not reaching us. */
  sightOf({ lease }: Entry): Sight {
    if (lease.peer === undefined) return 'gone';
    const now = this.node.clock.monotonic();
    const links = this.peerSet.peers.map(({ link }) => link);
    const contact = this.byNodeId.get(lease.peer);
    if (contact && contact.caughtUpAt >= lease.endsAt) return 'gone';
    if (links.some(({ nodeId }) => nodeId === lease.peer)) {
      // A healthy peer speaks once per interval, so its word is only a moment away.
      const waitMs = 2 * this.node.rules.peerEurekaStatusRefreshTimeIntervalMs;
      return now - lease.endsAt < waitMs ? 'unconfirmed' : 'out-of-sight';
    }
    // A Java peer, or one that has restarted: wait for a whole lease without trouble.
    const isTroubled = links.some(
      ({ troubledAt, failingSince = now }) =>
        now - troubledAt < lease.durationMs && now - failingSince < this.patienceMs,
    );
    return isTroubled ? 'out-of-sight' : 'gone';
  }
}
