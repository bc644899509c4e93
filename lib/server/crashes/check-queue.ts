import type { Clock, Timer } from '../../common/clock.js';
import { TokenBucket } from '../../common/token-bucket.js';
import type { CrashDetectionConfig } from './crash-detection.schema.js';

/** The share of a second's checks that may start at once. */
const BURST_SECONDS = 0.05;
const MIN_WAIT_MS = 10;

export type Priority = 'suspicion' | 'routine';
type CheckLimits = Pick<CrashDetectionConfig, 'maxChecksPerSecond' | 'maxConcurrentChecks'>;

/** Starts checks within the limits, suspicions first. A target waits in at most one place. */
export class CheckQueue<Target> {
  private readonly suspicions = new Set<Target>();
  private readonly routine = new Set<Target>();
  private running = 0;
  private readonly bucket: TokenBucket;
  private timer?: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly limits: CheckLimits,
    private readonly run: (target: Target) => Promise<void>,
  ) {
    const rate = limits.maxChecksPerSecond;
    this.bucket = new TokenBucket({ capacity: 1 + rate * BURST_SECONDS, rate });
  }

  get length(): number {
    return this.suspicions.size + this.routine.size;
  }

  add(target: Target, priority: Priority): void {
    if (priority === 'suspicion') {
      this.routine.delete(target);
      this.suspicions.add(target);
    } else if (!this.suspicions.has(target)) this.routine.add(target);
    this.startChecks();
  }

  delete(target: Target): void {
    this.suspicions.delete(target);
    this.routine.delete(target);
    if (this.length > 0) return;
    this.timer?.cancel();
    this.timer = undefined;
  }

  private startChecks(): void {
    if (this.timer) return;
    const now = this.clock.monotonic();
    for (const lane of [this.suspicions, this.routine]) {
      // Routine checks get only half of the places, so that slow ones cannot hold up suspicions.
      const places = this.limits.maxConcurrentChecks / (lane === this.routine ? 2 : 1);
      for (const target of lane) {
        if (this.running >= places) return;
        if (!this.bucket.take(now)) return this.waitForToken();
        lane.delete(target);
        this.running++;
        void this.run(target).finally(() => {
          this.running--;
          this.startChecks();
        });
      }
    }
  }

  private waitForToken(): void {
    const waitMs = Math.max(MIN_WAIT_MS, 1000 / this.limits.maxChecksPerSecond);
    this.timer = this.clock.after(waitMs, () => {
      this.timer = undefined;
      this.startChecks();
    });
  }
}
