import type { Entry } from './entry.js';

export interface TriageRules {
  readonly renewalPercentThreshold: number;
  readonly selfPreservationTimeLimitMs: number;
}

/** What one pass over the leases found. */
export interface LeaseCensus {
  readonly total: number;
  /** Instances that have missed a heartbeat, the expired ones included. */
  readonly silent: number;
  readonly expired: readonly Entry[];
}

/** The likely reason why a lease has expired. */
export type ExpiryCause =
  /** The instance is dead. */
  | 'gone'
  /** The peer where it renewed may still have a heartbeat for it in its queue. */
  | 'unconfirmed'
  /** It may be renewing at a peer that this node cannot hear. */
  | 'partitioned';

/** Times are on the monotonic clock. */
export interface Situation {
  readonly now: number;
  /** When an operator last released self-preservation. */
  readonly releasedAt: number;
  /** Until then, expired instances are kept because of an earlier mass silence. */
  readonly graceEndsAt: number;
  readonly causeOf: (entry: Entry) => ExpiryCause;
}

export interface Triage {
  readonly evictable: readonly Entry[];
  /** How many are kept because the network may be at fault. */
  readonly heldCount: number;
  /** When the last of those reaches the time limit. */
  readonly heldUntil: number;
  /** Whether more instances are silent than `toleratedLoss` allows. */
  readonly isMassSilence: boolean;
  /** Whether any instance has been kept for as long as the time limit allows. */
  readonly hasReachedLimit: boolean;
  /** One renewal interval past a mass silence, so that every live instance can be heard again. */
  readonly graceEndsAt: number;
}

/** How many of `total` instances may be lost at once before the network is the likelier cause. */
export function toleratedLoss(total: number, threshold: number): number {
  return Math.max(1, total - Math.trunc(total * threshold));
}

/**
 * Decides which expired instances to evict and which to keep. It changes nothing. The time limit and
 * a release apply to each lease separately, so one fault does not use up the protection for the next.
 */
export function triageExpired(
  census: LeaseCensus,
  rules: TriageRules,
  situation: Situation,
): Triage {
  const { now, releasedAt, causeOf } = situation;
  const isMassSilence = census.silent > toleratedLoss(census.total, rules.renewalPercentThreshold);
  const evictable: Entry[] = [];
  let { graceEndsAt } = situation;
  let heldCount = 0;
  let heldUntil = now;
  let hasReachedLimit = false;

  for (const entry of census.expired) {
    const { lease } = entry;
    const limitAt = lease.endsAt + rules.selfPreservationTimeLimitMs;
    hasReachedLimit ||= now >= limitAt;
    if (now >= limitAt || lease.isSilentAt(releasedAt)) {
      evictable.push(entry);
      continue;
    }
    if (isMassSilence) graceEndsAt = Math.max(graceEndsAt, now + lease.intervalMs);
    const cause = now < graceEndsAt ? 'partitioned' : causeOf(entry);
    if (cause === 'gone') evictable.push(entry);
    if (cause === 'partitioned') {
      heldCount++;
      heldUntil = Math.max(heldUntil, limitAt);
    }
  }
  return { evictable, heldCount, heldUntil, isMassSilence, hasReachedLimit, graceEndsAt };
}
