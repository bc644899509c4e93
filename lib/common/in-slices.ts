import { setImmediate as endOfTurn } from 'node:timers/promises';

/** Short enough that a request which waits for one slice is still answered promptly. */
const SLICE_MS = 2;

/** Runs work to its end, and lets the event loop turn at a `yield` whenever a slice is used up. */
export async function inSlices<Result>(work: Iterator<void, Result>): Promise<Result> {
  let endsAt = performance.now() + SLICE_MS;
  for (let step = work.next(); ; step = work.next()) {
    if (step.done) return step.value;
    if (performance.now() < endsAt) continue;
    await endOfTurn();
    endsAt = performance.now() + SLICE_MS;
  }
}
