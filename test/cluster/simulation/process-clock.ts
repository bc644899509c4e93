import { Clock } from '../../../lib/common/clock.js';
import type { FakeClock } from '../../support/fake-clock.js';

/** One process's share of the simulated time. It can be paused and killed, and its clock set wrong. */
export class ProcessClock extends Clock {
  isDead = false;
  offsetMs = 0;
  private overdue?: (() => void)[];

  constructor(private readonly world: FakeClock) {
    super();
  }

  get isRunning() {
    return !this.isDead && !this.overdue;
  }

  now() {
    return this.world.now() + this.offsetMs;
  }

  monotonic() {
    return this.world.monotonic();
  }

  after(delayMs: number, callback: () => void) {
    let isCancelled = false;
    const timer = this.world.after(delayMs, () =>
      this.whenRunning(() => isCancelled || callback()),
    );
    return {
      cancel: () => {
        isCancelled = true;
        timer.cancel();
      },
    };
  }

  pause() {
    this.overdue ??= [];
  }

  resume() {
    const overdue = this.overdue ?? [];
    this.overdue = undefined;
    for (const work of overdue) this.whenRunning(work);
  }

  whenRunning(work: () => void) {
    if (this.overdue) this.overdue.push(work);
    else if (!this.isDead) work();
  }
}
