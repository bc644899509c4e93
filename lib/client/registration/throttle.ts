import type { Clock, Timer } from '../../common/clock.js';
import { TokenBucket } from '../../common/token-bucket.js';

const LIMITS = { capacity: 5, rate: 1 };

/** Runs an action at once for a short burst, then once a second. The last request is never lost. */
export class Throttle {
  private readonly bucket = new TokenBucket(LIMITS);
  private postponed?: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly action: () => void,
  ) {}

  request(): void {
    if (this.postponed) return;
    const waitMs = this.bucket.reserve(this.clock.monotonic());
    if (waitMs <= 0) return this.action();
    this.postponed = this.clock.after(waitMs, () => {
      this.postponed = undefined;
      this.action();
    });
  }
}
