import type { ClusterContext } from './cluster-context.js';
import { AntiEntropy, type PeerSetView } from './anti-entropy.js';
import { PeerLink } from './peer-link.js';
import type { PeerTransport } from './peer-protocol.js';
import { PeerSender } from './peer-sender.js';

/** How replication to one peer is really going. Times are epoch milliseconds. */
export interface PeerStatus {
  /** Without credentials. */
  readonly url: string;
  /** Whether it took the last batch. */
  readonly available: boolean;
  readonly lastSuccessAt?: number;
  readonly lastError?: { readonly at: number; readonly message: string };
  /** Instances with a change or a heartbeat that it has yet to get. */
  readonly queueLength: number;
  /** How long the oldest of those has waited. */
  readonly lagMs: number;
}

/** One entry of the peer list. */
export class Peer {
  readonly link: PeerLink;
  readonly sender: PeerSender;
  readonly antiEntropy: AntiEntropy;

  constructor(
    url: string,
    context: ClusterContext,
    transport: PeerTransport,
    peerSet: PeerSetView,
  ) {
    this.link = new PeerLink(url, context, transport);
    this.antiEntropy = new AntiEntropy(context, this.link, peerSet, (entry) =>
      this.sender.resend(entry),
    );
    this.sender = new PeerSender(context, this.link, () => {
      this.antiEntropy.syncIfDue();
      peerSet.onProgress();
    });
  }

  get status(): PeerStatus {
    const { url, isAvailable: available, lastSuccessAt, lastError } = this.link;
    const { backlog: queueLength, lagMs } = this.sender;
    return { url, available, lastSuccessAt, lastError, queueLength, lagMs };
  }
}
