import { describeError, printable } from '../../common/log-text.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import type { LocalNode } from './local-node.js';
import {
  DIGEST_HEADER,
  NODE_HEADER,
  OPEN_HEADER,
  type PeerRequest,
  type PeerResponse,
  type PeerTransport,
  readHeader,
  REPLICATION_HEADER,
} from './peer-protocol.js';

/** A peer that is back sooner than this was only restarting. */
const REPORT_OUTAGE_AFTER_MS = 5000;

/** `native` is a node of this package; `java` is any other Eureka server. */
type PeerKind = 'unknown' | 'self' | 'native' | 'java';

export class PeerRefusal extends Error {
  constructor(readonly status: number) {
    super(`it answered ${status}`);
  }
}

/** The way to one peer: who answers there, and how well it has been going. */
export class PeerLink {
  kind: PeerKind = 'unknown';
  nodeId?: string;
  /** As of its last answer; native peers only. */
  digest?: string;
  isOpen = false;
  lastSuccessAt?: number;
  lastError?: { readonly at: number; readonly message: string };
  /** When it last failed or was silent, or either node started. From here on, monotonic time. */
  troubledAt: number;
  /** When it was last found in good order. */
  soundAt: number;
  answeredAt = -Infinity;
  private failingSince?: number;
  private isReported = false;

  constructor(
    readonly url: string,
    private readonly node: LocalNode,
    private readonly transport: PeerTransport,
  ) {
    this.soundAt = this.troubledAt = node.clock.monotonic();
  }

  get isAvailable(): boolean {
    return this.lastSuccessAt !== undefined && this.failingSince === undefined;
  }

  /** Whether its news may not be reaching us. One of our own nodes speaks once per interval. */
  get isSilent(): boolean {
    const { clock, contacts, silenceMs } = this.node;
    const heardAt = this.nodeId ? (contacts.get(this.nodeId)?.heardAt ?? -Infinity) : Infinity;
    return !this.isAvailable || clock.monotonic() - Math.min(this.answeredAt, heardAt) > silenceMs;
  }

  /** Rejects unless the answer is a 200. */
  async call(request: PeerRequest): Promise<PeerResponse> {
    const headers = {
      ...request.headers,
      [REPLICATION_HEADER]: 'true',
      [NODE_HEADER]: this.node.id,
    };
    const response = await this.transport({ ...request, headers });
    if (readHeader(response.headers, NODE_HEADER) === this.node.id) this.kind = 'self';
    if (response.status !== 200) throw new PeerRefusal(response.status);
    return response;
  }

  /** Takes note of the answer to a batch. */
  succeeded({ headers }: PeerResponse): void {
    if (this.kind === 'self') return;
    const { clock, logger } = this.node;
    const nodeId = readHeader(headers, NODE_HEADER);
    const isTroubled = this.kind !== 'unknown' && (nodeId !== this.nodeId || this.isSilent);
    this[isTroubled ? 'troubledAt' : 'soundAt'] = clock.monotonic();
    this.nodeId = nodeId;
    this.kind = nodeId === undefined ? 'java' : 'native';
    this.digest = readHeader(headers, DIGEST_HEADER);
    this.isOpen = readHeader(headers, OPEN_HEADER) === 'true';
    this.lastSuccessAt = clock.now();
    this.answeredAt = clock.monotonic();
    this.failingSince = undefined;
    if (this.isReported) logger.log(`Peer ${printable(this.url)} answers again`);
    this.isReported = false;
  }

  failed(error: unknown): void {
    const { clock, logger } = this.node;
    const { message } = this.noteError(error);
    this.troubledAt = clock.monotonic();
    this.failingSince ??= this.troubledAt;
    if (this.isReported || this.troubledAt - this.failingSince < REPORT_OUTAGE_AFTER_MS) return;
    this.isReported = true;
    logger.warn(`Cannot replicate to ${printable(this.url)}, and will keep trying: ${message}`);
  }

  /** Takes in one item of a copy. One that is past this node's limits is left out alone. */
  takeItem(take: () => void): void {
    try {
      take();
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.noteError(error);
    }
  }

  noteError(error: unknown): { at: number; message: string } {
    return (this.lastError = { at: this.node.clock.now(), message: describeError(error) });
  }
}
