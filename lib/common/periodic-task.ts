import { Logger } from '@nestjs/common';
import type { Clock, JobName, JobTimer } from './clock.js';
import { describeError } from './log-text.js';

/** One run. It may return the delay before the next run, in place of the period. */
export type TaskRun = () => number | void | Promise<number | void>;

/** Repeats a job one period after each run ends. Runs never overlap. */
export class PeriodicTask {
  private readonly timer: JobTimer;
  private active = false;
  private running = false;
  private runAgain = false;

  constructor(
    clock: Clock,
    private readonly periodMs: number,
    private readonly job: TaskRun,
    name?: JobName,
  ) {
    this.timer = clock.jobTimer(name);
  }

  get isActive(): boolean {
    return this.active;
  }

  start(firstDelayMs: number = this.periodMs): void {
    this.active = true;
    if (!this.running) this.schedule(firstDelayMs);
  }

  /** Runs now, or right after the run that is under way, and restarts the period. */
  runNow(): void {
    if (!this.active) return;
    if (this.running) this.runAgain = true;
    else void this.run();
  }

  /** A run that is under way finishes, and no other follows. */
  stop(): void {
    this.active = false;
    this.runAgain = false;
    this.timer.close();
  }

  private schedule(delayMs: number): void {
    this.timer.set(delayMs, () => void this.run());
  }

  private async run(): Promise<void> {
    this.timer.clear();
    this.running = true;
    let delayMs = this.periodMs;
    try {
      const outcome = this.job();
      // A synchronous job is rescheduled synchronously, which a fake clock relies on.
      delayMs = (outcome instanceof Promise ? await outcome : outcome) ?? delayMs;
    } catch (error) {
      new Logger('Eureka').error(`A periodic task failed: ${describeError(error)}`);
    }
    this.running = false;
    if (this.runAgain) {
      this.runAgain = false;
      return this.run();
    }
    if (this.active) this.schedule(delayMs);
  }
}
