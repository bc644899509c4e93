import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { SchedulerRegistry } from '@nestjs/schedule';
import { Clock, type Timer } from './clock.js';

/** Node fires a longer time-out at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Real time. Whatever timer is still pending when the app has closed is cancelled. */
@Injectable()
export class SystemClock extends Clock implements OnApplicationShutdown {
  // Our own registry: importing ScheduleModule a second time would shadow the host's.
  private readonly scheduler = new SchedulerRegistry();
  private timersMade = 0;

  now(): number {
    return Date.now();
  }

  monotonic(): number {
    return performance.now();
  }

  after(delayMs: number, callback: () => void): Timer {
    const name = `eureka-${this.timersMade++}`;
    const cancel = (): void => {
      if (this.scheduler.doesExist('timeout', name)) this.scheduler.deleteTimeout(name);
    };
    const fire = (): void => {
      cancel();
      callback();
    };
    this.scheduler.addTimeout(name, setTimeout(fire, Math.min(delayMs, MAX_DELAY_MS)));
    return { cancel };
  }

  onApplicationShutdown(): void {
    for (const name of this.scheduler.getTimeouts()) this.scheduler.deleteTimeout(name);
  }
}
