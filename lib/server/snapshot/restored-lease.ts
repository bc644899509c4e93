import type { Clock } from '../../common/clock.js';
import type { LeaseInfo } from '../../protocol/instance.js';
import { Lease } from '../registry/lease.js';
import { FROM_CLIENT, FROM_SNAPSHOT, type Origin } from '../registry/origin.js';

/**
 * The lease of an instance that has not been heard since the restart. It keeps its true age, which
 * is all that peers and the next snapshot learn. It does not count as silent, so the
 * evictor and self-preservation ignore it. The `Restorer` evicts it after one lease of grace.
 */
export class RestoredLease extends Lease {
  isUnheard = true;
  private readonly restoredAt: number;

  constructor(terms: LeaseInfo, clock: Clock, ageMs: number) {
    super(terms);
    this.restoredAt = clock.monotonic();
    super.renew(clock, FROM_SNAPSHOT, ageMs);
  }

  override renew(clock: Clock, origin: Origin = FROM_CLIENT, ageMs = 0): void {
    // A peer may tell of a renewal from before the restart, which shows nothing about now.
    if (clock.monotonic() - ageMs >= this.restoredAt) this.isUnheard = false;
    if (this.isUnheard) super.renew(clock, FROM_SNAPSHOT, ageMs);
    else super.renew(clock, origin.kind === 'snapshot' ? FROM_CLIENT : origin, ageMs);
  }

  override get silentFrom(): number {
    return Math.max(this.renewedAt, this.restoredAt) + this.patienceMs;
  }

  override isSilentAt(now: number): boolean {
    return !this.isUnheard && super.isSilentAt(now);
  }
}
