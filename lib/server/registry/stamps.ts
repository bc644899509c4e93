import type { Clock } from '../../common/clock.js';

const STAMPS_PER_MS = 1024;

/**
 * Orders writes across nodes. A stamp follows the wall clock, but is always above every stamp that
 * this node has seen, so a write beats all that it knew of even when clocks disagree.
 */
export class Stamps {
  private latest = 0;

  constructor(private readonly clock: Clock) {}

  next(): number {
    this.latest = Math.max(this.latest + 1, this.clock.now() * STAMPS_PER_MS);
    return this.latest;
  }

  observe(stamp: number): void {
    this.latest = Math.max(this.latest, stamp);
  }
}

/** Roughly when the write happened, in epoch milliseconds. */
export function timeOfStamp(stamp: number): number {
  return Math.floor(stamp / STAMPS_PER_MS);
}
