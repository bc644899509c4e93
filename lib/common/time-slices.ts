// Not the injected clock or the global timers: a test that fakes those must not hang here.
import { performance } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 2;
/** Work of fewer steps never pauses, however slow the machine is. */
export const STEPS_WITHOUT_PAUSE = 32;

/** Long work, which yields wherever it may be paused. */
export type Steps<Result = void> = Generator<void, Result, void>;

/** Tells one piece of long work when to let the event loop run. */
export class TimeSlices {
  private endsAt = performance.now() + SLICE_MS;

  get isSpent(): boolean {
    return performance.now() >= this.endsAt;
  }

  async pause(): Promise<void> {
    await nextTurn();
    this.endsAt = performance.now() + SLICE_MS;
  }
}

/** Begins at once, and lets the event loop run every few milliseconds. */
export async function inSlices<Result>(steps: Steps<Result>): Promise<Result> {
  const slices = new TimeSlices();
  for (let count = 1; ; count++) {
    const step = steps.next();
    if (step.done) return step.value;
    if (count % STEPS_WITHOUT_PAUSE === 0 && slices.isSpent) await slices.pause();
  }
}

export function atOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** One step for each item. */
export function* eachOf<Item>(items: Iterable<Item>, visit: (item: Item) => unknown): Steps {
  for (const item of items) {
    visit(item);
    yield;
  }
}
