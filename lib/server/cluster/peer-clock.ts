import { printable } from '../../common/log-text.js';
import { CLOCK_TOLERANCE_MS } from '../registry/version-clock.js';
import type { ClusterContext } from './cluster-context.js';
import { type HeaderValues, readHeader, readNumberHeader, TIME_HEADER } from './peer-protocol.js';

/** After a longer round trip, it is too uncertain when the peer read its clock. */
const MAX_ROUND_TRIP_MS = 2000;
/** The `Date` header is rounded down to a second. */
const DATE_ROUNDING_MS = 500;

/** One peer's wall clock, as read from its answers. */
export class PeerClock {
  /** The peer's wall clock minus our monotonic one, so that a jump of our own does not move it. */
  private baseMs?: number;
  private isReported = false;

  constructor(
    private readonly url: string,
    private readonly context: ClusterContext,
  ) {}

  now(): number | undefined {
    if (this.baseMs === undefined) return undefined;
    return Math.round(this.baseMs + this.context.clock.monotonic());
  }

  /** Positive if the peer's clock is ahead of ours. */
  get offsetMs(): number | undefined {
    const now = this.now();
    return now === undefined ? undefined : now - this.context.clock.now();
  }

  /** `askedAt` is when the request left, on the monotonic clock. */
  read(headers: HeaderValues, askedAt: number): void {
    const roundTripMs = this.context.clock.monotonic() - askedAt;
    const time =
      readNumberHeader(headers, TIME_HEADER) ??
      Date.parse(readHeader(headers, 'date') ?? '') + DATE_ROUNDING_MS;
    if (Number.isNaN(time) || roundTripMs > MAX_ROUND_TRIP_MS) return;
    this.baseMs = time - (askedAt + roundTripMs / 2);
    this.report(this.offsetMs ?? 0);
  }

  private report(offsetMs: number): void {
    // Two thresholds, so that an offset near the tolerance is not logged again and again.
    const isOff = Math.abs(offsetMs) > CLOCK_TOLERANCE_MS / (this.isReported ? 2 : 1);
    if (isOff === this.isReported) return;
    this.isReported = isOff;
    const { logger } = this.context;
    const subject = `The clock of peer ${printable(this.url)}`;
    if (!isOff) return void logger.log(`${subject} agrees with this node's again`);
    const gap = `${Math.round(Math.abs(offsetMs) / 1000)} s ${offsetMs > 0 ? 'ahead of' : 'behind'}`;
    logger.warn(`${subject} is ${gap} this node's. Synchronize the clocks, for example with NTP`);
  }
}
