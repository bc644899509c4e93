import type { Clock } from '../../common/clock.js';

/** How one kind of call to the registry has been going. */
export class ContactRecord {
  failures = 0;
  /** Whether the last attempt failed. */
  isFailing = false;
  private succeededAt?: number;

  constructor(private readonly clock: Clock) {}

  /** Since the last success; absent before the first. */
  get ageSeconds(): number | undefined {
    if (this.succeededAt === undefined) return undefined;
    return Math.round(this.clock.monotonic() - this.succeededAt) / 1000;
  }

  succeeded(): void {
    this.succeededAt = this.clock.monotonic();
    this.isFailing = false;
  }

  failed(): void {
    this.failures++;
    this.isFailing = true;
  }

  /** Clears the failure when no further attempt will be made. */
  abandoned(): void {
    this.isFailing = false;
  }
}
