import type { Clock } from './clock.js';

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
