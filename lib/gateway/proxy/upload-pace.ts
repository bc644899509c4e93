import type { Clock } from '../../common/clock.js';

const WINDOW_MS = 5000;
const MIN_BYTES_PER_SECOND = 1024;

/** Tells a stalled upload from one that moves. It needs no timer, and works only when asked. */
export class UploadPace {
  private since: number;
  private bytesThen = 0;

  constructor(private readonly clock: Clock) {
    this.since = clock.monotonic();
  }

  /** `bytes` is all that has arrived so far. */
  isStalled(bytes: number): boolean {
    const now = this.clock.monotonic();
    const elapsedMs = now - this.since;
    if (elapsedMs < WINDOW_MS) return false;
    if (bytes - this.bytesThen < (MIN_BYTES_PER_SECOND * elapsedMs) / 1000) return true;
    // Start a new window, so that early speed does not excuse a later stall.
    this.since = now;
    this.bytesThen = bytes;
    return false;
  }
}
