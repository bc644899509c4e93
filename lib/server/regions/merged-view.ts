import type { Clock } from '../../common/clock.js';
import { StatusCounts } from '../../protocol/status-counts.js';
import type { MemoryBudget } from '../memory-budget.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import { asRemoved, type Entry, type InstanceKey } from '../registry/entry.js';
import { InstanceTable } from '../registry/instance-table.js';
import { FROM_SELF } from '../registry/origin.js';
import { RecentChanges } from '../registry/recent-changes.js';
import type { ListedStore } from '../responses/listed-store.js';
import { ResponseCache } from '../responses/response-cache.js';
import type { ServerConfig } from '../server.schema.js';

/** The local registry, or one remote region. */
export interface Layer {
  readonly entries: InstanceTable;
  readonly recent: RecentChanges;
}

/**
 * Several layers as one registry with one change feed. Its listing, delta, hash code and stream all
 * come from that feed, and so agree. Of instances with the same app and id, the first layer's shows.
 */
export class MergedView implements ListedStore {
  readonly entries = new InstanceTable();
  readonly responses: ResponseCache;
  revision = 0;
  private readonly recent: RecentChanges;
  private readonly counts = new StatusCounts();
  private readonly observers: RegistryObserver[];

  constructor(
    readonly clock: Clock,
    readonly budget: MemoryBudget,
    config: ServerConfig,
    private readonly layers: readonly Layer[],
  ) {
    this.recent = new RecentChanges(clock, config.retentionTimeInMSInDeltaQueue, budget.removals);
    const lifetimeMs = config.responseCacheAutoExpirationInSeconds * 1000;
    this.responses = new ResponseCache(this, this.recent, lifetimeMs);
    this.observers = [this.recent, this.responses];
    for (const layer of layers) layer.entries.forEach((entry) => this.include(entry));
    // Start with the layers' recent changes. A client may ask this new view for a delta to a
    // listing that it got from another node, or from a view that has since been dropped.
    for (const layer of layers) layer.recent.entries.forEach((entry) => this.recall(entry));
  }

  get hashCode(): string {
    return this.counts.hashCode;
  }

  get hasCompleteDelta(): boolean {
    return this.recent.isComplete && this.layers.every(({ recent }) => recent.isComplete);
  }

  observe(observer: RegistryObserver): void {
    this.observers.push(observer);
  }

  /** Call after any layer has changed under that key. */
  update({ app, id }: InstanceKey): void {
    const previous = this.entries.get(app, id);
    const next = this.layers.find(({ entries }) => entries.get(app, id))?.entries.get(app, id);
    if (next === previous) return;
    if (previous) this.counts.remove(previous.instance.status);
    if (next) {
      this.entries.set(next, next);
      this.counts.add(next.instance.status);
      this.publish('registered', next, previous);
    } else if (previous) {
      this.entries.delete(previous);
      this.publish('cancelled', removalOf(previous, this.clock.now()), previous);
    }
  }

  prune(): void {
    this.recent.prune();
    this.responses.prune();
  }

  private include(entry: Entry): void {
    if (this.entries.get(entry.app, entry.id)) return;
    this.entries.set(entry, entry);
    this.counts.add(entry.instance.status);
  }

  private recall(changed: Entry): void {
    const shown = this.entries.get(changed.app, changed.id);
    const cause = shown ? 'registered' : 'cancelled';
    this.recent.changed({ cause, entry: shown ?? changed, previous: undefined, origin: FROM_SELF });
  }

  private publish(cause: Change['cause'], state: Entry, previous: Entry | undefined): void {
    const entry = { ...state, revision: ++this.revision };
    const change = { cause, entry, previous, origin: FROM_SELF };
    for (const observer of this.observers) observer.changed?.(change);
  }
}

export function removalOf(entry: Entry, now: number): Entry {
  return { ...entry, instance: asRemoved(entry.instance, now) };
}
