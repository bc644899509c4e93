import { PeerRefusal, type PeerLink } from '../cluster/peer-link.js';
import { HISTORY_PATH } from '../cluster/peer-protocol.js';
import type { PeerSet } from '../cluster/peer-set.js';
import type { Journal } from './journal.js';
import { MAX_EVENTS_PER_REQUEST } from './shared-events.js';

/** What one process at a peer's URL has been sent. */
interface Progress {
  readonly nodeId: string | undefined;
  /** Events up to this sequence are sent even if made elsewhere, to refill a restarted peer. */
  readonly backlogEnd: number;
  sentUpTo: number;
  /** `unsupported`: the peer's version keeps no history. */
  state: 'idle' | 'sending' | 'unsupported';
}

/**
 * Sends our own nodes what a replicated write does not say: who made it, or which check failed.
 * It follows each batch in a request of its own, so it delays no write and a failure is tried
 * again after the next batch. Java peers get nothing.
 */
export class EventSender {
  private readonly progress = new WeakMap<PeerLink, Progress>();

  constructor(
    private readonly journal: Journal,
    private readonly peerSet: PeerSet,
  ) {}

  sendDue(): void {
    for (const { link } of this.peerSet.peers) {
      if (link.kind === 'native' && link.isAvailable) void this.sendTo(link, this.progressOf(link));
    }
  }

  private progressOf(link: PeerLink): Progress {
    const { nodeId } = link;
    let progress = this.progress.get(link);
    if (!progress || progress.nodeId !== nodeId) {
      progress = { nodeId, backlogEnd: this.journal.lastShared, sentUpTo: 0, state: 'idle' };
      this.progress.set(link, progress);
    }
    return progress;
  }

  private async sendTo(link: PeerLink, progress: Progress): Promise<void> {
    if (progress.state !== 'idle' || progress.sentUpTo >= this.journal.lastShared) return;
    progress.state = 'sending';
    try {
      while (progress.sentUpTo < this.journal.lastShared) await this.sendSome(link, progress);
      progress.state = 'idle';
    } catch (error) {
      const lacksRoute = error instanceof PeerRefusal && error.status === 404;
      progress.state = lacksRoute ? 'unsupported' : 'idle';
    }
  }

  private async sendSome(link: PeerLink, progress: Progress): Promise<void> {
    const events: object[] = [];
    let upTo = this.journal.lastShared;
    for (const [key, event] of this.journal.shared) {
      const { sequence, replicated } = event;
      if (sequence <= progress.sentUpTo || (replicated && sequence > progress.backlogEnd)) continue;
      if (events.push({ key, ...event }) < MAX_EVENTS_PER_REQUEST) continue;
      upTo = sequence;
      break;
    }
    if (events.length > 0) {
      const body = JSON.stringify({ events });
      await link.call({ method: 'POST', path: HISTORY_PATH, headers: {}, body, isCopy: true });
    }
    progress.sentUpTo = upTo;
  }
}
