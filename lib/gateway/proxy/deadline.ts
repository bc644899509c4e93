import type { Clock, Timer } from '../../common/clock.js';

/** The time that all tries of one request have together. It starts paused. */
export class Deadline {
  private readonly controller = new AbortController();
  private timer: Timer | undefined;
  private leftMs: number;
  private resumedAt = 0;
  private leftAtTryMs: number;
  private isEnded = false;

  constructor(
    readonly totalMs: number,
    private readonly clock: Clock,
    private readonly onExpiry: (error: Error) => void,
  ) {
    this.leftMs = this.leftAtTryMs = totalMs;
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  noteTry(): void {
    this.leftAtTryMs = this.remainingMs();
  }

  pause(): void {
    this.leftMs = this.remainingMs();
    this.timer?.cancel();
    this.timer = undefined;
  }

  resume(): void {
    if (this.isEnded || this.timer) return;
    this.resumedAt = this.clock.monotonic();
    this.timer = this.clock.after(Math.max(this.leftMs, 0), () => this.expire());
  }

  end(): void {
    this.isEnded = true;
    this.timer?.cancel();
  }

  private remainingMs(): number {
    return this.timer ? this.leftMs - (this.clock.monotonic() - this.resumedAt) : this.leftMs;
  }

  private expire(): void {
    const error = Object.assign(new Error(`No answer within ${this.totalMs} ms`), {
      code: 'ETIMEDOUT',
    });
    // The balancer counts a `TimeoutError` against the instance. That is fair only if this attempt
    // had at least half of the time.
    if (this.leftAtTryMs >= this.totalMs / 2) error.name = 'TimeoutError';
    this.controller.abort(error);
    this.onExpiry(error);
  }
}
