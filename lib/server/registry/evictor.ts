import type { Timer } from '../../common/clock.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { type Change, isRemoval } from './change.js';
import { hasCrashed } from './crash-verdict.js';
import type { Entry } from './entry.js';
import { type LeaseCensus, toleratedLoss } from './expiry-triage.js';
import type { InstanceStore } from './instance-store.js';
import type { SelfPreservation } from './self-preservation.js';

const CHECK_INTERVAL_MS = 1000;
/** A check that is later than this means that the process did not run. */
const PAUSE_THRESHOLD_MS = 250;
/** A few milliseconds of work. A larger sweep goes on after waiting requests have had their turn. */
const EVICTIONS_PER_TURN = 250;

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
  private readonly missListeners: ((entry: Entry) => void)[] = [];
  private readonly checkIntervalMs: number;
  private readonly task: PeriodicTask;
  private checkedAt = 0;
  private sweptAt = 0;
  private crashedCount = 0;
  private nextSweepTurn?: Timer;

  constructor(
    private readonly store: InstanceStore,
    private readonly selfPreservation: SelfPreservation,
    private readonly rules: EvictionRules,
    private readonly onPause: (pauseMs: number) => void,
  ) {
    this.checkIntervalMs = Math.min(CHECK_INTERVAL_MS, rules.evictionIntervalTimerInMs);
    this.task = new PeriodicTask(
      store.clock,
      this.checkIntervalMs,
      () => this.check(),
      'eureka.eviction',
    );
    store.observe({ changed: (change) => this.countCrashed(change) });
  }

  /** In every check, the listener is called for each instance that has missed a heartbeat. */
  onMissedHeartbeat(listener: (entry: Entry) => void): void {
    this.missListeners.push(listener);
  }

  start(): void {
    this.checkedAt = this.sweptAt = this.store.clock.monotonic();
    this.task.start();
  }

  stop(): void {
    this.task.stop();
    this.nextSweepTurn?.cancel();
  }

  private countCrashed(change: Change): void {
    if (change.previous && hasCrashed(change.previous)) this.crashedCount--;
    if (!isRemoval(change) && hasCrashed(change.entry)) this.crashedCount++;
  }

  private check(): void {
    const { clock } = this.store;
    const now = clock.monotonic();
    const lateMs = now - this.checkedAt - this.checkIntervalMs;
    if (lateMs > PAUSE_THRESHOLD_MS) this.allowForPause(lateMs, now);
    this.checkedAt = now;

    const census = this.takeCensus(now);
    const evictable = this.selfPreservation.update(census);
    for (const { lease } of census.expired) lease.lapsed = false;
    for (const { lease } of [...evictable, ...census.crashed]) lease.lapsed = true;
    // Timers may fire a moment early, which must not skip a sweep.
    if (now - this.sweptAt < this.rules.evictionIntervalTimerInMs - this.checkIntervalMs / 2)
      return;
    this.sweptAt = now;
    const cap = toleratedLoss(census.total, this.rules.renewalPercentThreshold);
    this.sweep([...chooseAcrossApps(evictable, cap), ...census.crashed]);
    this.store.tombstones.prune(this.store.versions.now());
  }

  private allowForPause(pauseMs: number, now: number): void {
    this.store.entries.forEach(({ lease }) => lease.allowForPause(pauseMs, now));
    this.onPause(pauseMs);
  }

  private takeCensus(now: number): Census {
    const crashed: Entry[] = [];
    const expired: Entry[] = [];
    let silent = 0;
    for (const entry of this.store.leases.silent()) {
      const hasEnded = now > entry.lease.endsAt;
      if (hasCrashed(entry)) {
        if (hasEnded) crashed.push(entry);
        continue;
      }
      silent++;
      for (const listener of this.missListeners) listener(entry);
      if (hasEnded) expired.push(entry);
    }
    return { total: this.store.entries.size - this.crashedCount, silent, expired, crashed };
  }

  /** Spares an instance that has renewed or changed while it waited for its turn. */
  private sweep(chosen: Entry[]): void {
    const { store } = this;
    this.nextSweepTurn?.cancel();
    for (const entry of chosen.splice(0, EVICTIONS_PER_TURN)) {
      if (entry.lease.lapsed && store.entries.get(entry.app, entry.id) === entry)
        store.evict(entry);
    }
    if (chosen.length > 0) this.nextSweepTurn = store.clock.after(0, () => this.sweep(chosen));
  }
}

/** Picks by hash, so that a capped sweep is spread over all apps and does not empty one of them. */
function chooseAcrossApps(evictable: readonly Entry[], cap: number): readonly Entry[] {
  if (evictable.length <= cap) return evictable;
  return [...evictable].sort((a, b) => a.keyHash - b.keyHash).slice(0, cap);
}
