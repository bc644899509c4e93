export interface Timer {
  /** Harmless once the timer has fired. */
  cancel(): void;
}

/** The one timer of a repeated job. */
export interface JobTimer {
  /** Replaces the pending call, if there is one. */
  set(delayMs: number, callback: () => void): void;
  /** Drops the pending call. The job goes on. */
  clear(): void;
  /** The job has ended, although `set` may begin it again. */
  close(): void;
}

/** The jobs that an app can see in its scheduler. Users rely on these names. */
export type JobName =
  'eureka.heartbeat' | 'eureka.registry-refresh' | 'eureka.eviction' | 'eureka.peer-refresh';

/** All time and all timers come from here, so that tests can supply their own. */
export abstract class Clock {
  /** Epoch milliseconds. It may jump, so use it only for what goes on the wire. */
  abstract now(): number;
  /** Milliseconds that only move forward; for leases and deadlines. */
  abstract monotonic(): number;
  abstract after(delayMs: number, callback: () => void): Timer;

  jobTimer(_name?: JobName): JobTimer {
    let timer: Timer | undefined;
    const clear = (): void => timer?.cancel();
    const set = (delayMs: number, callback: () => void): void => {
      clear();
      timer = this.after(delayMs, callback);
    };
    return { set, clear, close: clear };
  }

  /** Resolves after the delay, or as soon as `signal` aborts. */
  sleep(delayMs: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      if (signal.aborted) return resolve();
      const wake = (): void => {
        timer.cancel();
        signal.removeEventListener('abort', wake);
        resolve();
      };
      const timer = this.after(delayMs, wake);
      signal.addEventListener('abort', wake);
    });
  }
}
