import { Observable } from 'rxjs';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { StatusCounts } from '../../protocol/status-counts.js';
import { InstanceIndex } from './instance-index.js';
import { isSameToCallers, keyOf, splitVips } from './instance-records.js';
import { RegionIndexes } from './region-indexes.js';
import type { RegionMap } from './region-map.js';

const ONE_REGION = { own: '', remote: [], regionOf: (): string => '' };

interface Entry {
  readonly instance: InstanceInfo;
  /** From the latest record seen, which `instance` need not be. */
  registeredAt: number;
  /** Kept although the registry has lost it, and so no part of the hash code. */
  held: boolean;
}

interface Watcher {
  next(): void;
  complete(): void;
}

/**
 * The local copy of the registry. One change takes constant time. Watchers are told after each
 * call that writes, so they never see half of a delta.
 */
export class RegistryCache {
  private readonly local = new RegionIndexes();
  /** The own region first. The four indexes below are of that region alone. */
  readonly byRegion = new Map<string, RegionIndexes>();
  readonly byApp = this.local.byApp;
  readonly byVip = this.local.byVip;
  readonly bySecureVip = this.local.bySecureVip;
  /** Unlike the others, it holds instances of every status. */
  readonly byId = new InstanceIndex((instance) => [idOf(instance)]);
  /** Called for each instance that comes, goes or changes, in the middle of a write. */
  onChange?: () => void;

  private readonly entries = new Map<string, Entry>();
  private readonly counts = new StatusCounts();
  private readonly watchers = new Map<string, Set<Watcher>>();
  private readonly changedVips = new Set<string>();
  private closed = false;

  constructor(
    private readonly onlyUp: boolean,
    private readonly regions: Pick<RegionMap, 'own' | 'remote' | 'regionOf'> = ONE_REGION,
  ) {
    this.byRegion.set(regions.own, this.local);
    for (const region of regions.remote) this.byRegion.set(region, new RegionIndexes());
  }

  get hashCode(): string {
    return this.counts.hashCode;
  }

  get size(): number {
    return this.entries.size;
  }

  all(): InstanceInfo[] {
    return Array.from(this.entries.values(), ({ instance }) => instance);
  }

  /** Applies each record by its `actionType`. */
  apply(changes: Iterable<InstanceInfo>): void {
    for (const instance of changes) {
      if (instance.actionType === 'DELETED') this.remove(keyOf(instance));
      else this.put(instance);
    }
    this.notify();
  }

  /** Takes a full listing. Those in `hold`, and those held before, stay until they are released. */
  replace(listing: readonly InstanceInfo[], hold: readonly InstanceInfo[] = []): void {
    for (const instance of hold) {
      const entry = this.entries.get(keyOf(instance));
      if (!entry || entry.held) continue;
      entry.held = true;
      this.counts.remove(entry.instance.status);
    }
    for (const instance of this.missingFrom(listing)) this.remove(keyOf(instance));
    for (const instance of listing) this.put(instance);
    this.notify();
  }

  /** Drops those that are still held. */
  release(keys: Iterable<string>): void {
    for (const key of keys) if (this.entries.get(key)?.held) this.remove(key);
    this.notify();
  }

  /** What `replace` would drop. */
  missingFrom(listing: readonly InstanceInfo[]): InstanceInfo[] {
    const listed = new Set(listing.map(keyOf));
    const missing: InstanceInfo[] = [];
    for (const [key, { instance, held }] of this.entries) {
      if (!held && !listed.has(key)) missing.push(instance);
    }
    return missing;
  }

  /** Whether the listing holds any lease that is known here, which a restart would have ended. */
  sharesLeaseWith(listing: readonly InstanceInfo[]): boolean {
    return listing.some(
      (instance) =>
        this.entries.get(keyOf(instance))?.registeredAt ===
        instance.leaseInfo.registrationTimestamp,
    );
  }

  /** The instances with that lower-case VIP address: now, and after each change. */
  watch(vip: string): Observable<readonly InstanceInfo[]> {
    return new Observable((subscriber) => {
      const watcher: Watcher = {
        next: () => subscriber.next(this.byVip.get(vip)),
        complete: () => subscriber.complete(),
      };
      const watchers = this.watchers.get(vip) ?? new Set();
      this.watchers.set(vip, watchers.add(watcher));
      watcher.next();
      if (this.closed) watcher.complete();
      return () => {
        watchers.delete(watcher);
        if (watchers.size === 0) this.watchers.delete(vip);
      };
    });
  }

  /** Completes the watches. Lookups go on working. */
  close(): void {
    this.closed = true;
    for (const watchers of this.watchers.values()) {
      for (const watcher of watchers) watcher.complete();
    }
  }

  private put(instance: InstanceInfo): void {
    const key = keyOf(instance);
    const old = this.entries.get(key);
    if (old && !old.held) this.counts.remove(old.instance.status);
    this.counts.add(instance.status);
    const registeredAt = instance.leaseInfo.registrationTimestamp;
    if (old && isSameToCallers(old.instance, instance)) {
      old.registeredAt = registeredAt;
      old.held = false;
      return;
    }
    Object.freeze(instance.metadata);
    this.entries.set(key, { instance: Object.freeze(instance), registeredAt, held: false });
    this.reindex(key, old?.instance, instance);
  }

  private remove(key: string): void {
    const old = this.entries.get(key);
    if (!old) return;
    this.entries.delete(key);
    if (!old.held) this.counts.remove(old.instance.status);
    this.reindex(key, old.instance, undefined);
  }

  private reindex(key: string, before?: InstanceInfo, after?: InstanceInfo): void {
    this.onChange?.();
    for (const [region, indexes] of this.byRegion) {
      const within = [before, after].map((instance) =>
        instance && this.regions.regionOf(instance) === region ? instance : undefined,
      );
      const visible = within.map((instance) =>
        this.onlyUp && instance?.status !== 'UP' ? undefined : instance,
      );
      indexes.update(key, visible[0], visible[1]);
      if (indexes !== this.local) continue;
      this.byId.update(key, within[0], within[1]);
      this.noteChanged(visible);
    }
  }

  private noteChanged(visible: readonly (InstanceInfo | undefined)[]): void {
    for (const vip of visible.flatMap((instance) => splitVips(instance?.vipAddress))) {
      if (this.watchers.has(vip)) this.changedVips.add(vip);
    }
  }

  private notify(): void {
    const watchers = [...this.changedVips].flatMap((vip) => [...(this.watchers.get(vip) ?? [])]);
    this.changedVips.clear();
    for (const watcher of watchers) watcher.next();
  }
}
