import type { Clock } from '../common/clock.js';
import type { WindowShape } from './command-policy.js';

interface Counts {
  calls: number;
  failed: number;
  slow: number;
}

/** Counts the latest finished calls in a ring of buckets: one for each call, or each step of time. */
export class CallWindow {
  readonly total: Counts = { calls: 0, failed: 0, slow: 0 };
  private readonly buckets: Counts[] = [];
  private head = 0;
  private step: number;

  constructor(
    private readonly shape: WindowShape,
    private readonly clock: Clock,
  ) {
    this.step = this.stepAfter(0);
  }

  /** Whether it holds `volume` calls, or as many as it can. */
  holds(volume: number): boolean {
    const { size, stepMs } = this.shape;
    return this.total.calls >= (stepMs === undefined ? Math.min(volume, size) : volume);
  }

  record(isFailed: boolean, isSlow: boolean): void {
    const previous = this.step;
    this.step = this.stepAfter(previous);
    for (let due = Math.min(this.step - previous, this.shape.size); due > 0; due--) this.advance();
    const bucket = (this.buckets[this.head] ??= { calls: 0, failed: 0, slow: 0 });
    this.add(bucket, 1, Number(isFailed), Number(isSlow));
  }

  private stepAfter(previous: number): number {
    const { stepMs } = this.shape;
    return stepMs === undefined ? previous + 1 : Math.floor(this.clock.monotonic() / stepMs);
  }

  private advance(): void {
    this.head = (this.head + 1) % this.shape.size;
    const oldest = this.buckets[this.head];
    if (oldest) this.add(oldest, -oldest.calls, -oldest.failed, -oldest.slow);
  }

  private add(bucket: Counts, calls: number, failed: number, slow: number): void {
    for (const counts of [bucket, this.total]) {
      counts.calls += calls;
      counts.failed += failed;
      counts.slow += slow;
    }
  }
}
