import type { Clock, Timer } from '../../common/clock.js';

const BURST = 5;
const INTERVAL_MS = 1000;

/** Runs an action at once for a short burst, then once a second. The last request is never lost. */
export class Throttle {
  /** When the allowance would be whole again. */
  private refilledAt = -Infinity;
  private postponed?: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly action: () => void,
  ) {}

  request(): void {
    if (this.postponed) return;
    const now = this.clock.monotonic();
    this.refilledAt = Math.max(this.refilledAt, now) + INTERVAL_MS;
    const waitMs = this.refilledAt - now - BURST * INTERVAL_MS;
    if (waitMs <= 0) return this.action();
    this.postponed = this.clock.after(waitMs, () => {
      this.postponed = undefined;
      this.action();
    });
  }
}
