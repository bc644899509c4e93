import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Clock, type Timer } from './clock.js';

/** Node fires a longer time-out at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** Real time. Whatever timer is still pending when the app has closed is cancelled. */
@Injectable()
export class SystemClock extends Clock implements OnApplicationShutdown {
  private readonly pending = new Set<Timer>();

  now(): number {
    return Date.now();
  }

  monotonic(): number {
    return performance.now();
  }

  after(delayMs: number, callback: () => void): Timer {
    const fire = (): void => {
      this.pending.delete(timer);
      callback();
    };
    const timeout = setTimeout(fire, Math.min(delayMs, MAX_DELAY_MS));
    const timer: Timer = {
      cancel: () => {
        this.pending.delete(timer);
        clearTimeout(timeout);
      },
    };
    this.pending.add(timer);
    return timer;
  }

  onApplicationShutdown(): void {
    for (const timer of this.pending) timer.cancel();
  }
}
