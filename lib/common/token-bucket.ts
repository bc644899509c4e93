export interface BucketLimits {
  readonly capacity: number;
  /** Tokens added per second. */
  readonly rate: number;
}

/** A token bucket that starts full. Each `now` is in milliseconds, from a monotonic clock. */
export class TokenBucket {
  private tokens = 0;
  private countedAt?: number;

  constructor(private readonly limits: BucketLimits) {}

  available(now: number): number {
    const { capacity, rate } = this.limits;
    if (this.countedAt === undefined) return capacity;
    return Math.min(capacity, this.tokens + ((now - this.countedAt) * rate) / 1000);
  }

  /** Takes `cost` tokens if there are that many, and tells whether it did. */
  take(now: number, cost: number = 1): boolean {
    if (this.available(now) < cost) return false;
    this.spend(now, cost);
    return true;
  }

  /** Takes a token even if there is none yet. Returns the milliseconds to wait before using it. */
  reserve(now: number): number {
    this.spend(now, 1);
    return Math.max(0, Math.round((-this.tokens * 1000) / this.limits.rate));
  }

  private spend(now: number, cost: number): void {
    this.tokens = this.available(now) - cost;
    this.countedAt = now;
  }
}
