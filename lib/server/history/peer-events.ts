import type { PeerLink } from '../cluster/peer-link.js';
import type { PeerSet } from '../cluster/peer-set.js';
import type { JournalWriter } from './journal-writer.js';

/** Notes each peer that begins or ceases to answer, restarts, or leaves the peer list. */
export function notePeerChanges(peerSet: PeerSet, writer: JournalWriter): void {
  const known = new Map<PeerLink, Pick<PeerLink, 'isAvailable' | 'nodeId'>>();
  const note = ({ url }: PeerLink, what: string): void =>
    writer.note('peer', `Peer ${url} ${what}`);

  peerSet.progress.subscribe(() => {
    const links = peerSet.peers.map(({ link }) => link);
    for (const link of known.keys()) {
      if (links.includes(link)) continue;
      known.delete(link);
      if (link.kind !== 'self') note(link, 'has left the peer list');
    }
    for (const link of links) {
      const { isAvailable, nodeId, lastError } = link;
      const before = known.get(link);
      const isUntried = !isAvailable && !lastError;
      if (isUntried || (before?.isAvailable === isAvailable && before.nodeId === nodeId)) continue;
      known.set(link, { isAvailable, nodeId });
      if (!isAvailable) note(link, `does not answer: ${lastError?.message}`);
      else note(link, before?.nodeId && before.nodeId !== nodeId ? 'has restarted' : 'answers');
    }
  });
}
