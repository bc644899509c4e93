import { Clock } from '../../lib/common/clock.js';

interface Pending {
  at: number;
  callback: () => void;
}

/** Time that moves only when a test says so. */
export class FakeClock extends Clock {
  private elapsed = 0;
  private wallOffset = 1_700_000_000_000;
  private readonly pending = new Set<Pending>();

  now() {
    return this.wallOffset + this.elapsed;
  }

  monotonic() {
    return this.elapsed;
  }

  after(delayMs: number, callback: () => void) {
    const timer = { at: this.elapsed + delayMs, callback };
    this.pending.add(timer);
    return { cancel: () => void this.pending.delete(timer) };
  }

  /** Milliseconds until each pending timer, soonest first. */
  get delays() {
    return [...this.pending].map(({ at }) => at - this.elapsed).sort((a, b) => a - b);
  }

  /** Moves on, firing each timer at its own time. */
  advance(ms: number) {
    const end = this.elapsed + ms;
    while (this.fireNext(end));
    this.elapsed = end;
  }

  /** Like `advance`, but lets promises settle after each timer. It does not wait for sockets. */
  async run(ms: number) {
    const end = this.elapsed + ms;
    do await new Promise(setImmediate);
    while (this.fireNext(end));
    this.elapsed = end;
  }

  /** Time passes while the process is frozen; overdue timers fire at the next `advance`. */
  freeze(ms: number) {
    this.elapsed += ms;
  }

  jumpWallClock(ms: number) {
    this.wallOffset += ms;
  }

  private fireNext(end: number) {
    let next: Pending | undefined;
    for (const timer of this.pending) {
      if (timer.at <= end && (!next || timer.at < next.at)) next = timer;
    }
    if (!next) return false;
    this.pending.delete(next);
    this.elapsed = Math.max(this.elapsed, next.at);
    next.callback();
    return true;
  }
}
