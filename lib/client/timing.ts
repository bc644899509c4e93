import type { Clock } from '../common/clock.js';

const FIRST_RETRY_MS = 1000;

/** Pauses that double with each failure in a row, and vary so that clients do not retry in step. */
export class BackOff {
  private failures = 0;

  constructor(private readonly longestMs: number) {}

  next(): number {
    const ceiling = Math.min(FIRST_RETRY_MS * 2 ** this.failures++, this.longestMs);
    return Math.round(ceiling * (1 - Math.random() / 2));
  }

  reset(): void {
    this.failures = 0;
  }
}

/** The result of `work`, or of `otherwise` once the time is up. The work itself goes on. */
export async function within<T>(
  clock: Clock,
  limitMs: number,
  work: Promise<T>,
  otherwise: T,
): Promise<T> {
  const finished = new AbortController();
  try {
    return await Promise.race([work, clock.sleep(limitMs, finished.signal).then(() => otherwise)]);
  } finally {
    finished.abort();
  }
}
