import type { LoggerService } from '@nestjs/common';
import type { Clock } from '../../common/clock.js';
import type { Entry } from './entry.js';

export interface SelfPreservationRules {
  readonly enableSelfPreservation: boolean;
  readonly renewalPercentThreshold: number;
  readonly selfPreservationTimeLimitMs: number;
}

/** Whether the server is keeping expired instances, and why. */
export interface SelfPreservationState {
  readonly enabled: boolean;
  readonly active: boolean;
  /** While active: a sentence for an operator. */
  readonly reason?: string;
  /** While active: how long until the held instances go at the latest. */
  readonly remainingMs?: number;
  /** Expired instances that are being kept. */
  readonly heldInstances: number;
}

/** What one pass over the leases found. */
export interface LeaseCensus {
  readonly total: number;
  /** Instances that have missed a heartbeat, the expired ones included. */
  readonly silent: number;
  readonly expired: readonly Entry[];
}

/** What is known of an expired instance that may have been renewing at a peer. */
export type Sight = 'gone' | 'unconfirmed' | 'out-of-sight';

/** How many of `total` instances may be lost at once before the network is the likelier cause. */
export function toleratedLoss(total: number, threshold: number): number {
  return Math.max(1, total - Math.trunc(total * threshold));
}

/** Keeps expired instances while their silence is more likely our fault than theirs. */
export class SelfPreservation {
  private startedAt?: number;
  private reason = '';
  private held = 0;
  private released = false;
  /** After an outage, the last instances need one more interval to be heard. */
  private graceEndsAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly rules: SelfPreservationRules,
    private readonly logger: LoggerService,
    private readonly sightOf: (entry: Entry) => Sight,
  ) {}

  get state(): SelfPreservationState {
    const enabled = this.rules.enableSelfPreservation;
    if (this.startedAt === undefined) return { enabled, active: false, heldInstances: 0 };
    const remainingMs = Math.max(0, Math.round(this.endsAt - this.clock.monotonic()));
    return { enabled, active: true, reason: this.reason, remainingMs, heldInstances: this.held };
  }

  /** Lets the held instances go. It can begin again once they have. */
  release(): void {
    if (this.startedAt !== undefined) this.letGo('an operator released it');
  }

  /** Returns the expired instances that may be evicted. */
  judge(census: LeaseCensus): readonly Entry[] {
    if (this.clock.monotonic() >= this.endsAt) this.letGo('it reached its time limit');
    const { expired } = census;
    if (!this.rules.enableSelfPreservation) return expired;

    const isMassSilence =
      census.silent > toleratedLoss(census.total, this.rules.renewalPercentThreshold);
    if (this.released) {
      this.released = isMassSilence || expired.length > 0;
      return expired;
    }
    const holdsAll = this.holdsAll(expired, isMassSilence);
    const seen = (sight: Sight): Entry[] => expired.filter((e) => this.sightOf(e) === sight);
    this.held = holdsAll ? expired.length : seen('out-of-sight').length;
    if (this.held === 0) this.end('the instances are heard again, or known to be gone');
    else if (isMassSilence) {
      this.begin(`${census.silent} of ${census.total} instances have stopped renewing at once`);
    } else if (this.clock.monotonic() >= this.graceEndsAt) {
      this.begin(
        `${this.held} of ${census.total} instances may be renewing at a peer that is silent`,
      );
    }
    return holdsAll ? [] : seen('gone');
  }

  private get endsAt(): number {
    return (this.startedAt ?? Infinity) + this.rules.selfPreservationTimeLimitMs;
  }

  private holdsAll(expired: readonly Entry[], isMassSilence: boolean): boolean {
    const now = this.clock.monotonic();
    if (isMassSilence) {
      const slowest = expired.reduce((most, { lease }) => Math.max(most, lease.intervalMs), 0);
      this.graceEndsAt = now + slowest;
    }
    return isMassSilence || now < this.graceEndsAt;
  }

  private begin(reason: string): void {
    this.reason = reason;
    if (this.startedAt !== undefined) return;
    this.startedAt = this.clock.monotonic();
    const seconds = Math.round(this.rules.selfPreservationTimeLimitMs / 1000);
    this.logger.warn(`Self-preservation is on: ${reason}. They are kept for at most ${seconds} s`);
  }

  private letGo(why: string): void {
    this.released = true;
    this.graceEndsAt = -Infinity;
    this.end(why);
  }

  private end(why: string): void {
    if (this.startedAt !== undefined) this.logger.log(`Self-preservation is off: ${why}`);
    this.startedAt = undefined;
  }
}
