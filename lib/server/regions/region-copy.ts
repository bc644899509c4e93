import { crc32 } from 'node:zlib';
import { isSameToCallers } from '../../client/discovery/instance-records.js';
import { eachOf, type Steps } from '../../common/time-slices.js';
import { keyOf } from '../../protocol/instance-key.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { StatusCounts } from '../../protocol/status-counts.js';
import { bytesOfApp, sizeOf } from '../registry/capacity.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import { type Entry, type InstanceKey } from '../registry/entry.js';
import { footprintOf, footprintOfKey } from '../registry/footprint.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { InstanceTable } from '../registry/instance-table.js';
import { Lease } from '../registry/lease.js';
import { FROM_SELF } from '../registry/origin.js';
import { RecentChanges } from '../registry/recent-changes.js';
import { servedOverride } from '../registry/status-rules.js';
import { removalOf } from './merged-view.js';

/** The read-only copy of one remote region. It is no part of the local store. */
export class RegionCopy {
  /** Those that the allow-list lets through. */
  readonly entries = new InstanceTable();
  readonly recent: RecentChanges;
  /** How many instances of the last full listing found no room. */
  leftOut = 0;
  private readonly observers: RegistryObserver[];
  /**
   * Includes the apps that the allow-list hides, because the remote's hash code counts them too.
   */
  private readonly records = new Map<string, InstanceInfo>();
  private readonly counts = new StatusCounts();

  constructor(
    private readonly store: Pick<InstanceStore, 'budget' | 'capacity' | 'clock'>,
    retentionMs: number,
    private readonly allowedApps: ReadonlySet<string> | undefined,
  ) {
    this.recent = new RecentChanges(store.clock, retentionMs, store.budget.removals);
    this.observers = [this.recent];
  }

  get hashCode(): string {
    return this.counts.hashCode;
  }

  observe(observer: RegistryObserver): void {
    this.observers.push(observer);
  }

  /**
   * Applies only each instance's last change, so that readers never see an outdated one between
   * slices.
   */
  *apply(changes: readonly InstanceInfo[]): Steps {
    const latest = yield* byKey(changes);
    yield* eachOf(latest.values(), (record) =>
      record.actionType === 'DELETED' ? this.remove(record) : this.put(record),
    );
  }

  *replace(listing: readonly InstanceInfo[]): Steps {
    const listed = yield* byKey(listing);
    yield* eachOf(this.records, ([key, record]) => listed.has(key) || this.remove(record));
    this.leftOut = 0;
    yield* eachOf(listed.values(), (record) => this.put(record));
  }

  private put(record: InstanceInfo): void {
    const key = keyFor(record);
    const old = this.records.get(keyOf(key));
    if (!this.store.capacity.takeRemote(bytesOfCopy(record) - (old ? bytesOfCopy(old) : 0))) {
      this.leftOut++;
      return this.remove(record);
    }
    if (old) this.counts.remove(old.status);
    this.counts.add(record.status);
    this.records.set(keyOf(key), record);
    if (this.allowedApps && !this.allowedApps.has(key.app)) return;

    const previous = this.entries.get(key.app, key.id);
    const isKnown = previous && old && isSameToCallers(old, record);
    const entry = isKnown ? previous : this.entryOf(key, record);
    entry.lease.lastRenewalTimestamp = record.leaseInfo.lastRenewalTimestamp;
    if (isKnown) return;
    this.entries.set(key, entry);
    this.publish({ cause: 'registered', entry, previous, origin: FROM_SELF });
  }

  private remove(record: InstanceInfo): void {
    const key = keyFor(record);
    const old = this.records.get(keyOf(key));
    if (!old) return;
    this.records.delete(keyOf(key));
    this.store.capacity.takeRemote(-bytesOfCopy(old));
    this.counts.remove(old.status);
    const previous = this.entries.get(key.app, key.id);
    if (!previous) return;
    this.entries.delete(key);
    const entry = removalOf(previous, this.store.clock.now());
    this.publish({ cause: 'cancelled', entry, previous, origin: FROM_SELF });
  }

  private publish(change: Change): void {
    for (const observer of this.observers) observer.changed?.(change);
  }

  private entryOf(key: InstanceKey, record: InstanceInfo): Entry {
    // The registration time is that of arrival here, as for a peer's record. Clients detect a
    // restart by a change in it.
    const leaseInfo = { ...record.leaseInfo, registrationTimestamp: this.store.clock.now() };
    const overriddenStatus = servedOverride(record.overriddenStatus, record.status);
    return {
      app: key.app,
      id: key.id,
      instance: { ...record, overriddenStatus, leaseInfo, actionType: 'ADDED' },
      lease: new Lease(leaseInfo),
      keyHash: crc32(keyOf(key)) | 0,
      reportedStatus: record.status,
      override: undefined,
      recordVersion: 0,
      overrideVersion: 0,
      length: sizeOf(record).length,
      bytes: footprintOf(record),
      revision: 0,
    };
  }
}

/**
 * A worst case. The record counts twice, since the entry may hold an earlier copy of it, and the
 * instance may be the only one of its app.
 */
function bytesOfCopy(record: InstanceInfo): number {
  return 2 * footprintOf(record) + footprintOfKey(keyFor(record)) + bytesOfApp(record.app) / 2;
}

function* byKey(records: readonly InstanceInfo[]): Steps<Map<string, InstanceInfo>> {
  const found = new Map<string, InstanceInfo>();
  yield* eachOf(records, (record) => found.set(keyOf(keyFor(record)), record));
  return found;
}

function keyFor(record: InstanceInfo): InstanceKey {
  return { app: record.app, id: idOf(record) };
}
