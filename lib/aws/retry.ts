import type { Clock } from '../common/clock.js';

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 5000;

/** Tries with growing pauses, as a throttled caller should. Once `signal` aborts, no try follows. */
export async function retry<T>(
  clock: Clock,
  tries: number,
  work: () => Promise<T>,
  signal: AbortSignal = new AbortController().signal,
): Promise<T> {
  for (let done = 1; ; done++) {
    try {
      return await work();
    } catch (error) {
      if (done >= tries) throw error;
      await clock.sleep(Math.min(FIRST_PAUSE_MS * 4 ** (done - 1), LONGEST_PAUSE_MS), signal);
      if (signal.aborted) throw error;
    }
  }
}
