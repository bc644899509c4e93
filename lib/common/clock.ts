export interface Timer {
  /** Harmless once the timer has fired. */
  cancel(): void;
}

/** All time and all timers come from here, so that tests can supply their own. */
export abstract class Clock {
  /** Epoch milliseconds. It may jump, so use it only for what goes on the wire. */
  abstract now(): number;
  /** Milliseconds that only move forward; for leases and deadlines. */
  abstract monotonic(): number;
  abstract after(delayMs: number, callback: () => void): Timer;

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
