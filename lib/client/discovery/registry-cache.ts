import type { OnApplicationShutdown } from '@nestjs/common';
import { Observable, Subject } from 'rxjs';
import {
  atOnce,
  eachOf,
  inSlices,
  type Steps,
  STEPS_WITHOUT_PAUSE,
} from '../../common/time-slices.js';
import { keyOfRecord } from '../../protocol/instance-key.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { StatusCounts } from '../../protocol/status-counts.js';
import { InstanceIndex } from './instance-index.js';
import { isSameToCallers, splitVips } from './instance-records.js';
import { RegionIndexes } from './region-indexes.js';
import type { RegionMap } from './region-map.js';

const ONE_REGION = { own: '', remote: [], regionOf: (): string => '' };

interface Entry {
  readonly instance: InstanceInfo;
  /**
   * The latest registration time seen. `instance` may be older, as it is replaced only on a change.
   */
  registeredAt: number;
  /** Kept for one lease after a restarted registry lost it. It does not count in the hash code. */
  held: boolean;
}

/** What readers get while a long write is under way. */
interface Published {
  readonly size: number;
  /** The earlier record under each key that has been written to; none if the key is new. */
  readonly replaced: Map<string, InstanceInfo | undefined>;
}

interface Watcher {
  next(): void;
  complete(): void;
}

/**
 * The local copy of the registry. One change takes constant time. A long write is done in time
 * slices and published in one step at its end, so lookups and watchers never see half of it.
 */
export class RegistryCache implements OnApplicationShutdown {
  private readonly local = new RegionIndexes();
  /** The own region first. The four indexes below are of that region alone. */
  readonly byRegion = new Map<string, RegionIndexes>();
  readonly byApp = this.local.byApp;
  readonly byVip = this.local.byVip;
  readonly bySecureVip = this.local.bySecureVip;
  /** Unlike the others, it holds instances of every status. */
  readonly byId = new InstanceIndex((instance) => [idOf(instance)]);
  /** Emits after each write that added, changed or removed an instance. */
  readonly changes = new Subject<void>();

  private readonly entries = new Map<string, Entry>();
  private readonly counts = new StatusCounts();
  private readonly watchers = new Map<string, Set<Watcher>>();
  private readonly changedVips = new Set<string>();
  private published?: Published;
  private lastWrite = Promise.resolve();
  private pendingWrites = 0;
  private hasChanged = false;
  private closed = false;

  constructor(
    private readonly onlyUp: boolean,
    private readonly regions: Pick<RegionMap, 'own' | 'remote' | 'regionOf'> = ONE_REGION,
  ) {
    this.byRegion.set(regions.own, this.local);
    for (const region of regions.remote) this.byRegion.set(region, new RegionIndexes());
  }

  /** Valid only while no write is under way. */
  get hashCode(): string {
    return this.counts.hashCode;
  }

  get size(): number {
    return (this.published ?? this.entries).size;
  }

  all(): InstanceInfo[] {
    const replaced = this.published?.replaced;
    const all: InstanceInfo[] = [];
    this.entries.forEach(({ instance }, key) => replaced?.has(key) || all.push(instance));
    replaced?.forEach((instance) => instance && all.push(instance));
    return all;
  }

  /**
   * Returns the cached record in place of `instance` if nothing has changed, so that reading a
   * listing takes memory only for what is new in it.
   */
  reuse(instance: InstanceInfo): InstanceInfo {
    const cached = this.entries.get(keyOfRecord(instance))?.instance;
    if (!cached || !isSameToCallers(cached, instance)) return instance;
    const { leaseInfo, actionType } = instance;
    const isSameLease = cached.leaseInfo.registrationTimestamp === leaseInfo.registrationTimestamp;
    if (actionType === 'DELETED' || cached.actionType === 'DELETED') return instance;
    return isSameLease ? cached : { ...cached, leaseInfo };
  }

  /** Applies each record by its `actionType`. Not for use while a write in slices is under way. */
  apply(changes: readonly InstanceInfo[]): void {
    this.writeAtOnce(this.applying(changes));
  }

  applyInSlices(changes: readonly InstanceInfo[]): Promise<void> {
    return this.write(this.applying(changes), changes.length);
  }

  /** Takes a full listing. Not for use while a write in slices is under way. */
  replace(listing: readonly InstanceInfo[]): void {
    this.writeAtOnce(this.replacing(listing, []));
  }

  /** Takes a full listing. Instances in `hold`, and those held earlier, stay until `release`. */
  replaceInSlices(
    listing: readonly InstanceInfo[],
    hold: readonly InstanceInfo[] = [],
  ): Promise<void> {
    return this.write(this.replacing(listing, hold), listing.length + this.size);
  }

  /** Removes the instances with these keys, unless the registry has listed them again. */
  release(keys: readonly string[]): Promise<void> {
    const steps = eachOf(keys, (key) => this.entries.get(key)?.held && this.remove(key));
    return this.write(steps, keys.length);
  }

  /** What a replacement by that listing would drop. */
  *missingFrom(listing: readonly InstanceInfo[]): Steps<InstanceInfo[]> {
    const missing: InstanceInfo[] = [];
    if (this.entries.size === 0) return missing;
    const listed = new Set<Entry | undefined>();
    yield* eachOf(listing, (instance) => listed.add(this.entries.get(keyOfRecord(instance))));
    yield* eachOf(this.entries.values(), (entry) => {
      if (!entry.held && !listed.has(entry)) missing.push(entry.instance);
    });
    return missing;
  }

  /** Whether this very object is cached. */
  holds(instance: InstanceInfo): boolean {
    return this.entries.get(keyOfRecord(instance))?.instance === instance;
  }

  /**
   * Whether the cache has seen this very registration. If so, the registry has not restarted since.
   */
  knowsLeaseOf(instance: InstanceInfo): boolean {
    const { registrationTimestamp } = instance.leaseInfo;
    return this.entries.get(keyOfRecord(instance))?.registeredAt === registrationTimestamp;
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
  onApplicationShutdown(): void {
    this.closed = true;
    for (const watchers of this.watchers.values()) {
      for (const watcher of watchers) watcher.complete();
    }
  }

  private applying(changes: readonly InstanceInfo[]): Steps {
    return eachOf(changes, (instance) =>
      instance.actionType === 'DELETED' ? this.remove(keyOfRecord(instance)) : this.put(instance),
    );
  }

  private *replacing(listing: readonly InstanceInfo[], hold: readonly InstanceInfo[]): Steps {
    yield* eachOf(hold, (instance) => {
      const entry = this.entries.get(keyOfRecord(instance));
      if (!entry || entry.held) return;
      entry.held = true;
      this.counts.remove(entry.instance.status);
    });
    yield* eachOf(yield* this.missingFrom(listing), (instance) =>
      this.remove(keyOfRecord(instance)),
    );
    yield* eachOf(listing, (instance) => this.put(instance));
  }

  /** Writes take effect in call order. A short write is applied at once if none is waiting. */
  private async write(steps: Steps, records: number): Promise<void> {
    if (this.pendingWrites === 0 && records < STEPS_WITHOUT_PAUSE) return this.writeAtOnce(steps);
    this.pendingWrites++;
    const write = this.lastWrite.then(() => this.writeStaged(steps));
    this.lastWrite = write.catch(() => undefined);
    return write;
  }

  private writeAtOnce(steps: Steps): void {
    atOnce(steps);
    this.notify();
  }

  private async writeStaged(steps: Steps): Promise<void> {
    const indexes = [this.byId, ...[...this.byRegion.values()].flatMap(({ all }) => all)];
    this.published = { size: this.entries.size, replaced: new Map() };
    for (const index of indexes) index.stage();
    try {
      await inSlices(steps);
    } finally {
      this.published = undefined;
      for (const index of indexes) index.publish();
      this.pendingWrites--;
      this.notify();
    }
  }

  private put(instance: InstanceInfo): void {
    const key = keyOfRecord(instance);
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
    this.hasChanged = true;
    if (this.published?.replaced.has(key) === false) this.published.replaced.set(key, before);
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
    for (const instance of visible) {
      for (const vip of splitVips(instance?.vipAddress)) this.changedVips.add(vip);
    }
  }

  private notify(): void {
    if (!this.hasChanged) return;
    this.hasChanged = false;
    this.changes.next();
    const watchers = [...this.changedVips].flatMap((vip) => [...(this.watchers.get(vip) ?? [])]);
    this.changedVips.clear();
    for (const watcher of watchers) watcher.next();
  }
}
