import type { Clock } from '../../common/clock.js';

const VERSIONS_PER_MS = 1024;

/** Clocks that differ by less than this count as agreeing. */
export const CLOCK_TOLERANCE_MS = 5000;

/** What the version clock needs from the cluster. */
export interface ClusterTime {
  /** The present time on each peer's clock, in epoch milliseconds. */
  peerTimes(): number[];
  reportFutureVersion(aheadMs: number): void;
}

/**
 * A hybrid logical clock, which orders writes across nodes. A version follows the wall clock, but
 * is always above the version that it replaces, so a write beats all that it knew of even when
 * clocks disagree.
 */
export class VersionClock {
  private latest = 0;

  constructor(
    private readonly clock: Clock,
    private readonly cluster: ClusterTime,
  ) {}

  /**
   * The wall clock, unless it is far from the median of the cluster's clocks. Of two middle values
   * the earlier counts, because a version from the future does more harm than one from the past.
   */
  now(): number {
    const own = this.clock.now();
    const times = [own, ...this.cluster.peerTimes()].sort((a, b) => a - b);
    const median = times[(times.length - 1) >> 1] ?? own;
    return Math.abs(median - own) > CLOCK_TOLERANCE_MS ? median : own;
  }

  /** `replaced` is the version that the write must beat, and `heldMs` how long it has been here. */
  next(replaced = 0, heldMs = 0): number {
    const now = this.now();
    const wasClockSetBack = timeOfVersion(this.latest) > now + CLOCK_TOLERANCE_MS;
    this.latest = Math.max(wasClockSetBack ? 0 : this.latest + 1, versionAt(now));
    if (this.latest > replaced) return this.latest;
    // The replaced version is from the future. One step for each millisecond keeps two conflicting
    // writes in their true order, and still lets the wall clock catch up.
    return replaced + 1 + Math.max(0, heldMs);
  }

  /**
   * Moves the clock up to a version from elsewhere. One that is dated in the future is only
   * reported, so that it does not affect the versions of other instances.
   */
  observe(version: number): void {
    if (version <= this.latest) return;
    const aheadMs = timeOfVersion(version) - this.now();
    if (aheadMs <= CLOCK_TOLERANCE_MS) this.latest = version;
    else this.cluster.reportFutureVersion(aheadMs);
  }
}

export function versionAt(epochMs: number): number {
  return epochMs * VERSIONS_PER_MS;
}

/** Roughly when the write happened, in epoch milliseconds. */
export function timeOfVersion(version: number): number {
  return Math.floor(version / VERSIONS_PER_MS);
}
