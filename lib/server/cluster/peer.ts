import type { LocalNode } from './local-node.js';
import { PeerCopier, type Surroundings } from './peer-copier.js';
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
  /** Instances of which it has yet to hear news. */
  readonly queueLength: number;
  /** How long the oldest of that news has waited. */
  readonly lagMs: number;
}

/** One entry of the peer list. */
export class Peer {
  readonly link: PeerLink;
  readonly sender: PeerSender;
  readonly copier: PeerCopier;

  constructor(url: string, node: LocalNode, transport: PeerTransport, surroundings: Surroundings) {
    this.link = new PeerLink(url, node, transport);
    this.copier = new PeerCopier(node, this.link, surroundings);
    this.sender = new PeerSender(node, this.link, () => {
      this.copier.consider();
      surroundings.onProgress();
    });
  }

  get status(): PeerStatus {
    const { url, isAvailable: available, lastSuccessAt, lastError } = this.link;
    const { backlog: queueLength, lagMs } = this.sender;
    return { url, available, lastSuccessAt, lastError, queueLength, lagMs };
  }
}
