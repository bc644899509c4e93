import type { Clock } from '../../common/clock.js';
import type { LeaseInfo } from '../../protocol/instance.js';
import { FROM_CLIENT, type Origin } from './origin.js';

/** Set-ups with equal interval and duration only work on Java because it doubles every lease. */
export const MIN_INTERVALS_PER_LEASE = 2;

/** Leaves room for a heartbeat's own travel time before its instance counts as silent. */
const SILENT_AFTER_INTERVALS = 1.25;

/** The one part of a registration that changes in place, so that a heartbeat costs next to nothing. */
export class Lease {
  readonly intervalMs: number;
  readonly durationMs: number;
  /** What the lease runs from, on the monotonic clock: the last renewal, plus `pausedMs`. */
  renewedAt = -Infinity;
  /** For how long this node has been paused since the last renewal. */
  pausedMs = 0;
  /** The last renewal on the wall clock, for the wire. */
  lastRenewalTimestamp = 0;
  /** Of the last renewal. `client` means that the instance renews at this node. */
  origin: Origin = FROM_CLIENT;
  /** Found expired and not protected, so it only awaits the next eviction sweep. */
  lapsed = false;
  /** Where it waits in the `LeaseWheel`, which alone uses this. */
  slot = 0;
  /** A hash of the caller that registered it, if that was a client of this node. */
  registrant?: number;
  /** The `lastDirtyTimestamp` of a client's registration that lost to the record held. */
  rejectedTimestamp?: number;
  /**
   * `rejectedTimestamp`, once a heartbeat has carried it and the client was told to register again.
   */
  invitedTimestamp?: number;

  constructor(terms: LeaseInfo) {
    this.intervalMs = terms.renewalIntervalInSecs * 1000;
    this.durationMs = Math.max(
      terms.durationInSecs * 1000,
      MIN_INTERVALS_PER_LEASE * this.intervalMs,
    );
  }

  /** `ageMs` says how long ago the renewal happened. One older than the last changes nothing. */
  renew(clock: Clock, origin: Origin = FROM_CLIENT, ageMs = 0): void {
    const renewedAt = clock.monotonic() - ageMs;
    if (renewedAt < this.renewedAt - this.pausedMs) return;
    this.renewedAt = Math.max(this.renewedAt, renewedAt);
    this.pausedMs = this.renewedAt - renewedAt;
    this.lastRenewalTimestamp = clock.now() - ageMs;
    this.origin = origin;
    this.lapsed = false;
  }

  /** For an operator's write, which renews the lease but does not show where the instance is. */
  extend(clock: Clock, ageMs = 0): void {
    this.renew(clock, this.origin, ageMs);
  }

  /** Nobody could renew while this process was paused, so that time does not count here. */
  allowForPause(pauseMs: number, now: number): void {
    const allowedMs = Math.min(pauseMs, now - this.renewedAt);
    this.renewedAt += allowedMs;
    this.pausedMs += allowedMs;
  }

  /** Whether it has ended if this node's pauses count too. Peers judge it that way. */
  isOverdue(clock: Clock): boolean {
    return this.ageMs(clock) >= this.durationMs;
  }

  get endsAt(): number {
    return this.renewedAt + this.durationMs;
  }

  /** It is not silent before this time, which never moves back. */
  get silentFrom(): number {
    return this.renewedAt + this.patienceMs;
  }

  protected get patienceMs(): number {
    return this.intervalMs * SILENT_AFTER_INTERVALS;
  }

  /** Whether a heartbeat has been missed. */
  isSilentAt(now: number): boolean {
    return now - this.renewedAt > this.patienceMs;
  }

  /** The true time since the last renewal, pauses included. */
  ageMs(clock: Clock): number {
    return Math.round(clock.monotonic() - this.renewedAt + this.pausedMs);
  }
}
