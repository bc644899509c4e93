import type { Clock } from '../../common/clock.js';

const VERSIONS_PER_MS = 1024;

/**
 * A hybrid logical clock, which orders writes across nodes.
 * A version follows the wall clock, but is always above every version that
 * this node has seen, so a write beats all that it knew of even when clocks disagree.
 */
export class VersionClock {
  private latest = 0;

  constructor(private readonly clock: Clock) {}

  next(): number {
    this.latest = Math.max(this.latest + 1, this.clock.now() * VERSIONS_PER_MS);
    return this.latest;
  }

  observe(version: number): void {
    this.latest = Math.max(this.latest, version);
  }
}

/** Roughly when the write happened, in epoch milliseconds. */
export function timeOfVersion(version: number): number {
  return Math.floor(version / VERSIONS_PER_MS);
}
