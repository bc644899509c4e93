import { PeriodicTask } from '../../common/periodic-task.js';
import { hasCrashed } from './crash-verdict.js';
import type { Entry } from './entry.js';
import type { InstanceStore } from './instance-store.js';
import { type LeaseCensus, type SelfPreservation, toleratedLoss } from './self-preservation.js';

const CHECK_INTERVAL_MS = 1000;
/** A check that is later than this means that the process did not run. */
const PAUSE_THRESHOLD_MS = 250;

export interface EvictionRules {
  readonly evictionIntervalTimerInMs: number;
  readonly renewalPercentThreshold: number;
}

interface Census extends LeaseCensus {
  /** Expired and known to be dead. Crashed instances are in none of the other figures. */
  readonly crashed: readonly Entry[];
}

/** Watches the leases and evicts those that have ended. */
export class Evictor {
  /** Called in every check for each instance that has missed a heartbeat. */
  onOverdue?: (entry: Entry) => void;
  private readonly checkIntervalMs: number;
  private readonly task: PeriodicTask;
  private checkedAt = 0;
  private sweptAt = 0;

  constructor(
    private readonly store: InstanceStore,
    private readonly selfPreservation: SelfPreservation,
    private readonly rules: EvictionRules,
    private readonly onPause: () => void,
  ) {
    this.checkIntervalMs = Math.min(CHECK_INTERVAL_MS, rules.evictionIntervalTimerInMs);
    this.task = new PeriodicTask(
      store.clock,
      this.checkIntervalMs,
      () => this.check(),
      'eureka.eviction',
    );
  }

  start(): void {
    this.checkedAt = this.sweptAt = this.store.clock.monotonic();
    this.task.start();
  }

  stop(): void {
    this.task.stop();
  }

  private check(): void {
    const { clock } = this.store;
    const now = clock.monotonic();
    const lateMs = now - this.checkedAt - this.checkIntervalMs;
    if (lateMs > PAUSE_THRESHOLD_MS) this.allowForPause(lateMs, now);
    this.checkedAt = now;

    const census = this.takeCensus(now);
    const evictable = this.selfPreservation.judge(census);
    for (const { lease } of census.expired) lease.lapsed = false;
    for (const { lease } of [...evictable, ...census.crashed]) lease.lapsed = true;
    // Timers may fire a moment early, which must not skip a sweep.
    if (now - this.sweptAt < this.rules.evictionIntervalTimerInMs - this.checkIntervalMs / 2)
      return;
    this.sweptAt = now;
    this.sweep([...evictable], toleratedLoss(census.total, this.rules.renewalPercentThreshold));
    for (const entry of census.crashed) this.store.evict(entry);
    this.store.tombstones.prune(this.store.versions.now());
  }

  private allowForPause(pauseMs: number, now: number): void {
    this.store.entries.forEach(({ lease }) => lease.allowForPause(pauseMs, now));
    this.onPause();
  }

  private takeCensus(now: number): Census {
    const crashed: Entry[] = [];
    let total = 0;
    const expired: Entry[] = [];
    let silent = 0;
    this.store.entries.forEach((entry) => {
      const isSilent = entry.lease.isSilentAt(now);
      if (hasCrashed(entry)) {
        if (isSilent && now > entry.lease.endsAt) crashed.push(entry);
        return;
      }
      total++;
      if (!isSilent) return;
      silent++;
      this.onOverdue?.(entry);
      if (now > entry.lease.endsAt) expired.push(entry);
    });
    return { total, silent, expired, crashed };
  }

  /** Picks across apps, so that the cap does not let one app vanish while others are untouched. */
  private sweep(evictable: Entry[], cap: number): void {
    if (evictable.length > cap) evictable.sort((a, b) => a.keyHash - b.keyHash);
    for (const entry of evictable.slice(0, cap)) {
      this.store.evict(entry);
    }
  }
}
