/** Node fires a longer timer at once. */
const LONGEST_MS = 2 ** 31 - 1;

/** A wait that may grow each time. */
export interface Backoff {
  readonly firstMs: number;
  readonly multiplier?: number;
  readonly maxMs?: number;
  /** The share by which a wait varies at random, in both directions. */
  readonly jitter?: number;
}

/** The length of wait number `count`, from 1. */
export function waitOf(backoff: Backoff, count: number): number {
  const { firstMs, multiplier = 1, maxMs = LONGEST_MS, jitter = 0 } = backoff;
  const grown = firstMs * Math.min(multiplier ** (count - 1), LONGEST_MS);
  return Math.floor(Math.min(grown * (1 + jitter * (2 * Math.random() - 1)), maxMs, LONGEST_MS));
}
