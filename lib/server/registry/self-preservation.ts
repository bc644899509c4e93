import type { Clock } from '../../common/clock.js';
import type { Entry } from './entry.js';
import {
  type ExpiryCause,
  type LeaseCensus,
  type Triage,
  triageExpired,
  type TriageRules,
} from './expiry-triage.js';

export interface SelfPreservationRules extends TriageRules {
  readonly enableSelfPreservation: boolean;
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

export interface SelfPreservationListener {
  turnedOn(reason: string): void;
  turnedOff(reason: string): void;
}

/** Tracks whether self-preservation is on. `triageExpired` decides which instances it keeps. */
export class SelfPreservation {
  /** Present while it is on. */
  private episode?: { reason: string; heldCount: number; heldUntil: number };
  private hasReachedLimit = false;
  private releasedAt = -Infinity;
  private graceEndsAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly rules: SelfPreservationRules,
    private readonly causeOf: (entry: Entry) => ExpiryCause,
    private readonly listener: SelfPreservationListener,
  ) {}

  get state(): SelfPreservationState {
    const enabled = this.rules.enableSelfPreservation;
    if (!this.episode) return { enabled, active: false, heldInstances: 0 };
    const { reason, heldCount, heldUntil } = this.episode;
    const remainingMs = Math.max(0, Math.round(heldUntil - this.clock.monotonic()));
    return { enabled, active: true, reason, remainingMs, heldInstances: heldCount };
  }

  /** Stops protecting the instances that are silent now. */
  release(): void {
    if (!this.episode) return;
    this.releasedAt = this.clock.monotonic();
    this.turnOff('an operator released it');
  }

  /** Takes the latest census, and returns the expired instances that may be evicted. */
  update(census: LeaseCensus): readonly Entry[] {
    const { rules, releasedAt, graceEndsAt, causeOf } = this;
    if (!rules.enableSelfPreservation) return census.expired;
    const now = this.clock.monotonic();
    const triage = triageExpired(census, rules, { now, releasedAt, graceEndsAt, causeOf });

    this.graceEndsAt = triage.graceEndsAt;
    this.hasReachedLimit ||= triage.hasReachedLimit;
    if (triage.heldCount > 0) this.keepOn(this.reasonFor(census, triage, now), triage);
    else if (this.hasReachedLimit) this.turnOff('it reached its time limit');
    else this.turnOff('the instances are heard again, or known to be gone');
    return triage.evictable;
  }

  private reasonFor({ silent, total }: LeaseCensus, triage: Triage, now: number): string {
    if (triage.isMassSilence)
      return `${silent} of ${total} instances have stopped renewing at once`;
    if (this.episode && now < triage.graceEndsAt) return this.episode.reason;
    return `${triage.heldCount} of ${total} instances may be renewing at a peer that is silent`;
  }

  private keepOn(reason: string, { heldCount, heldUntil }: Triage): void {
    if (!this.episode) this.listener.turnedOn(reason);
    this.episode = { reason, heldCount, heldUntil };
  }

  private turnOff(reason: string): void {
    if (this.episode) this.listener.turnedOff(reason);
    this.episode = undefined;
    this.hasReachedLimit = false;
    this.graceEndsAt = -Infinity;
  }
}
