import type { Entry } from '../registry/entry.js';
import type { Sight } from '../registry/self-preservation.js';
import type { LocalNode } from './local-node.js';
import type { PeerLink } from './peer-link.js';
import type { PeerSet } from './peer-set.js';

/** Notes when each peer was last heard from, and tells what follows for expired leases. */
export class PeerContacts {
  constructor(
    private readonly node: LocalNode,
    private readonly peerSet: PeerSet,
    /** After this long, a failing peer counts as gone for good. */
    private readonly patienceMs: number,
  ) {}

  heardFrom(nodeId: string, isCaughtUp: boolean): void {
    const { clock, contacts, silenceMs } = this.node;
    const now = clock.monotonic();
    const { heardAt = -Infinity, caughtUpAt = -Infinity } = contacts.get(nodeId) ?? {};
    contacts.delete(nodeId);
    contacts.set(nodeId, { heardAt: now, caughtUpAt: isCaughtUp ? now : caughtUpAt });
    if (now - heardAt < silenceMs) return;
    for (const { link, sender } of this.peerSet.peers) if (!link.isAvailable) sender.sendNow();
  }

  /** Whether an expired instance may well be renewing at a peer whose news is not reaching us. */
  sightOf({ lease }: Entry): Sight {
    const { clock, contacts, silenceMs } = this.node;
    const now = clock.monotonic();
    const links = this.peerSet.peers.map(({ link }) => link);
    const hadTrouble = (link: PeerLink): boolean =>
      (link.isSilent || now - link.troubledAt < lease.durationMs) &&
      now - link.soundAt < this.patienceMs;

    const { origin } = lease;
    if (origin.kind === 'client') {
      // When this node is cut off from all others, its instances may have moved to them.
      const known = links.filter(({ kind }) => kind !== 'unknown');
      return known.length > 0 && known.every(hadTrouble) ? 'out-of-sight' : 'gone';
    }
    if (origin.kind === 'peer') {
      if ((contacts.get(origin.nodeId)?.caughtUpAt ?? -Infinity) >= lease.endsAt) return 'gone';
      if (links.some(({ nodeId }) => nodeId === origin.nodeId)) {
        return now - lease.endsAt < silenceMs ? 'unconfirmed' : 'out-of-sight';
      }
    }
    // A Java peer, or one that has restarted: wait for a whole lease without trouble.
    return links.some(hadTrouble) ? 'out-of-sight' : 'gone';
  }
}
