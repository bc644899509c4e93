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

/**
 * Why a lease expired. `unconfirmed`: the peer where it renewed has yet to send all that it has.
 * `partitioned`: the instance may well be renewing at a peer that this node cannot hear.
 */
export type ExpiryVerdict = 'gone' | 'unconfirmed' | 'partitioned';

/** How many of `total` instances may be lost at once before the network is the likelier cause. */
export function toleratedLoss(total: number, threshold: number): number {
  return Math.max(1, total - Math.trunc(total * threshold));
}

/**
 * Keeps expired instances while a network fault is likelier than their death. The time limit and
 * a release apply to each lease by itself, so one fault does not use up the protection for the next.
 */
export class SelfPreservation {
  private episode?: { reason: string; held: number; endsAt: number };
  private endsBecause?: string;
  private releasedAt = -Infinity;
  /** After an outage, the last instances need one more interval to be heard. */
  private graceEndsAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly rules: SelfPreservationRules,
    private readonly logger: LoggerService,
    private readonly verdictOn: (entry: Entry) => ExpiryVerdict,
    private readonly announce: (news: string) => void = () => undefined,
  ) {}

  get state(): SelfPreservationState {
    const enabled = this.rules.enableSelfPreservation;
    if (!this.episode) return { enabled, active: false, heldInstances: 0 };
    const { reason, held, endsAt } = this.episode;
    const remainingMs = Math.max(0, Math.round(endsAt - this.clock.monotonic()));
    return { enabled, active: true, reason, remainingMs, heldInstances: held };
  }

  /** Lets go of all instances that are silent now. */
  release(): void {
    if (!this.episode) return;
    this.releasedAt = this.clock.monotonic();
    this.end('an operator released it');
  }

  /** Returns the expired instances that may be evicted. */
  judge({ total, silent, expired }: LeaseCensus): readonly Entry[] {
    const { enableSelfPreservation, renewalPercentThreshold, selfPreservationTimeLimitMs } =
      this.rules;
    if (!enableSelfPreservation) return expired;
    const now = this.clock.monotonic();
    const isMassSilence = silent > toleratedLoss(total, renewalPercentThreshold);
    const evictable: Entry[] = [];
    let [held, endsAt] = [0, now];
    for (const entry of expired) {
      const { lease } = entry;
      const limit = lease.endsAt + selfPreservationTimeLimitMs;
      if (now >= limit) this.endsBecause = 'it reached its time limit';
      const isGivenUp = now >= limit || lease.isSilentAt(this.releasedAt);
      if (isMassSilence && !isGivenUp)
        this.graceEndsAt = Math.max(this.graceEndsAt, now + lease.intervalMs);
      const verdict = isGivenUp
        ? 'gone'
        : now < this.graceEndsAt
          ? 'partitioned'
          : this.verdictOn(entry);
      if (verdict === 'gone') evictable.push(entry);
      if (verdict === 'partitioned') [held, endsAt] = [held + 1, Math.max(endsAt, limit)];
    }

    if (held === 0)
      this.end(this.endsBecause ?? 'the instances are heard again, or known to be gone');
    else if (isMassSilence)
      this.hold(`${silent} of ${total} instances have stopped renewing at once`, held, endsAt);
    else if (now < this.graceEndsAt && this.episode) this.hold(this.episode.reason, held, endsAt);
    else
      this.hold(
        `${held} of ${total} instances may be renewing at a peer that is silent`,
        held,
        endsAt,
      );
    return evictable;
  }

  private hold(reason: string, held: number, endsAt: number): void {
    if (!this.episode) {
      const seconds = Math.round(this.rules.selfPreservationTimeLimitMs / 1000);
      this.logger.warn(
        `Self-preservation is on: ${reason}. They are kept for at most ${seconds} s`,
      );
      this.announce(`Self-preservation is on: ${reason}`);
    }
    this.episode = { reason, held, endsAt };
  }

  private end(why: string): void {
    if (this.episode) {
      const news = `Self-preservation is off: ${why}`;
      this.logger.log(news);
      this.announce(news);
    }
    this.episode = this.endsBecause = undefined;
    this.graceEndsAt = -Infinity;
  }
}
