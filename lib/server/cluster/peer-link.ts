import { describeError, printable } from '../../common/log-text.js';
import { OutageLog } from '../../common/outage-log.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import type { ClusterContext } from './cluster-context.js';
import { PeerClock } from './peer-clock.js';
import {
  DIGEST_HEADER,
  COVERAGE_HEADER,
  MAX_COPY_TIMEOUT_MS,
  NODE_HEADER,
  OPEN_HEADER,
  type PeerRequest,
  type PeerResponse,
  type PeerTransport,
  readHeader,
  readNumberHeader,
  REPLICATION_HEADER,
} from './peer-protocol.js';

/** A peer that is back sooner than this was only restarting. */
const REPORT_OUTAGE_AFTER_MS = 5000;
/**
 * Short, so that a request that hangs during a copy is soon retried. It doubles after a time-out.
 */
const FIRST_COPY_TIMEOUT_MS = 3000;
const COPY_TIMEOUT_DECAY = 0.9;

/** `native` is a node of this package; `java` is any other Eureka server. */
type PeerKind = 'unknown' | 'self' | 'native' | 'java';

export class PeerRefusal extends Error {
  constructor(readonly status: number) {
    super(`it answered ${status}`);
  }
}

/** The connection to one peer: what kind of server answers there, and how healthy the link is. */
export class PeerLink {
  kind: PeerKind = 'unknown';
  nodeId?: string;
  /** As of its last answer; native peers only. */
  digest?: string;
  isOpen = false;
  /** Its `ClusterContext.coverageMs`. Absent from Java peers and those of version 0.1.0. */
  coverageMs?: number;
  readonly clock: PeerClock;
  lastSuccessAt?: number;
  lastError?: { readonly at: number; readonly message: string };
  /** When it last failed or was silent, or either node started. Monotonic, like the next two. */
  disruptedAt: number;
  /** When it last answered with no failure or silence before. */
  healthyAt: number;
  answeredAt = -Infinity;
  private failingSince?: number;
  private readonly outage: OutageLog;
  /** When the last answered batch was sent. */
  private askedAt = 0;
  private copyTimeoutMs = FIRST_COPY_TIMEOUT_MS;

  constructor(
    readonly url: string,
    private readonly context: ClusterContext,
    private readonly transport: PeerTransport,
  ) {
    this.outage = new OutageLog(context.logger, {
      begun: `Cannot replicate to ${printable(url)}, and will keep trying`,
      ended: `Peer ${printable(url)} answers again`,
    });
    this.clock = new PeerClock(url, context);
    this.healthyAt = this.disruptedAt = context.clock.monotonic();
  }

  get isAvailable(): boolean {
    return this.lastSuccessAt !== undefined && this.failingSince === undefined;
  }

  /** Whether its writes may not be reaching us. Our own nodes send a batch in every interval. */
  get isSilent(): boolean {
    const { clock, contacts, silenceMs } = this.context;
    const heardAt = this.nodeId ? (contacts.get(this.nodeId)?.heardAt ?? -Infinity) : Infinity;
    return !this.isAvailable || clock.monotonic() - Math.min(this.answeredAt, heardAt) > silenceMs;
  }

  /** `coverageMs` plus the time since the peer reported it, which can be seconds during a start. */
  get currentCoverageMs(): number | undefined {
    return this.coverageMs && this.coverageMs + this.context.clock.monotonic() - this.askedAt;
  }

  /** Rejects unless the answer is a 200. */
  async call(request: PeerRequest): Promise<PeerResponse> {
    const headers = {
      ...request.headers,
      [REPLICATION_HEADER]: 'true',
      [NODE_HEADER]: this.context.id,
    };
    const askedAt = this.context.clock.monotonic();
    const sent = { ...request, headers };
    const response = await (request.isCopy ? this.copy(sent) : this.transport(sent));
    if (readHeader(response.headers, NODE_HEADER) === this.context.id) this.kind = 'self';
    if (response.status !== 200) throw new PeerRefusal(response.status);
    if (request.isCopy || this.kind === 'self') return response;
    this.clock.read(response.headers, askedAt);
    this.askedAt = askedAt;
    return response;
  }

  private async copy(request: PeerRequest): Promise<PeerResponse> {
    const { clock } = this.context;
    const askedAt = clock.monotonic();
    try {
      return await this.transport({ ...request, timeoutMs: this.copyTimeoutMs });
    } finally {
      const wantedMs = Math.max(FIRST_COPY_TIMEOUT_MS, 2 * Math.round(clock.monotonic() - askedAt));
      // The time-out shrinks slowly. Otherwise the quick comparison before each retry would reset
      // it, and a slow pull would never get enough time.
      const keptMs = Math.round(this.copyTimeoutMs * COPY_TIMEOUT_DECAY);
      this.copyTimeoutMs = Math.min(Math.max(wantedMs, keptMs), MAX_COPY_TIMEOUT_MS);
    }
  }

  /** Takes note of the answer to a batch. */
  succeeded({ headers }: PeerResponse): void {
    if (this.kind === 'self') return;
    const { clock } = this.context;
    const nodeId = readHeader(headers, NODE_HEADER);
    const isDisrupted = this.kind !== 'unknown' && (nodeId !== this.nodeId || this.isSilent);
    this[isDisrupted ? 'disruptedAt' : 'healthyAt'] = clock.monotonic();
    this.nodeId = nodeId;
    this.kind = nodeId === undefined ? 'java' : 'native';
    this.digest = readHeader(headers, DIGEST_HEADER);
    this.isOpen = readHeader(headers, OPEN_HEADER) === 'true';
    this.coverageMs = readNumberHeader(headers, COVERAGE_HEADER);
    if (this.coverageMs && this.digest === String(this.context.digest.total)) {
      this.context.extendCoverage(this.coverageMs);
    }
    this.lastSuccessAt = clock.now();
    this.answeredAt = clock.monotonic();
    this.failingSince = undefined;
    this.outage.succeeded();
  }

  failed(error: unknown): void {
    const { message } = this.noteError(error);
    this.disruptedAt = this.context.clock.monotonic();
    this.failingSince ??= this.disruptedAt;
    if (this.disruptedAt - this.failingSince >= REPORT_OUTAGE_AFTER_MS) this.outage.failed(message);
  }

  /** Applies one item of a copy. An item past this node's limits is skipped, and the copy goes on. */
  applyItem(apply: () => void): void {
    try {
      apply();
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.noteError(error);
    }
  }

  noteError(error: unknown): { at: number; message: string } {
    return (this.lastError = { at: this.context.clock.now(), message: describeError(error) });
  }
}
