import { crc32 } from 'node:zlib';
import type { Clock } from '../../common/clock.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { StatusCounts } from '../../protocol/status-counts.js';
import type { Limits } from '../limits.schema.js';
import { Capacity } from './capacity.js';
import type { Change, RegistryObserver } from './change.js';
import { type Entry, type Facts, type InstanceKey, keyOf } from './entry.js';
import { InstanceTable } from './instance-table.js';
import type { Lease } from './lease.js';
import type { ScalingGroups } from './scaling-groups.js';
import { Stamps } from './stamps.js';
import { effectiveStatus } from './status-rules.js';
import { Tombstones } from './tombstones.js';

/** Keeps a change that follows from a group's state from being passed on as a write. */
export const GROUP_PEER = 'group';

export interface Write extends Pick<Change, 'peer' | 'offered'> {
  readonly cause: 'registered' | 'overridden';
  readonly record: InstanceInfo;
  readonly facts: Facts;
  readonly lease: Lease;
}

/** Holds the entries and feeds every change to its observers. It decides only what fits. */
export class InstanceStore {
  readonly entries = new InstanceTable();
  readonly tombstones = new Tombstones();
  readonly stamps: Stamps;
  /** Rises by one with each change. */
  revision = 0;
  /** Only on AWS. */
  groups?: ScalingGroups;
  private readonly capacity: Capacity;
  private readonly counts = new StatusCounts();
  private readonly observers: RegistryObserver[] = [];

  constructor(
    readonly clock: Clock,
    limits: Limits,
    /** The id under which this server registers itself. */
    private readonly ownId: () => string | undefined = () => undefined,
  ) {
    this.stamps = new Stamps(clock);
    this.capacity = new Capacity(limits);
  }

  get hashCode(): string {
    return this.counts.hashCode;
  }

  observe(observer: RegistryObserver): void {
    this.observers.push(observer);
  }

  /** Throws a `ProtocolError`, and changes nothing, for a record past the limits. */
  put(write: Write): void {
    const { cause, record, facts, lease, peer, offered } = write;
    const key = { app: record.app, id: idOf(record) };
    const previous = this.entries.get(key.app, key.id);
    const length = this.capacity.take(record, previous);
    const entry: Entry = {
      app: key.app,
      id: key.id,
      reportedStatus: facts.reportedStatus,
      recordStamp: facts.recordStamp,
      override: facts.override,
      overrideStamp: facts.overrideStamp,
      instance: this.asServed(write, key.id, previous),
      lease,
      length,
      revision: ++this.revision,
      keyHash: previous?.keyHash ?? crc32(keyOf(key)) | 0,
    };
    if (previous) this.counts.remove(previous.instance.status);
    else this.tombstones.delete(key);
    this.counts.add(entry.instance.status);
    this.entries.set(key, entry);
    this.publish({ cause, entry, previous, peer, offered });
  }

  /** Serves the entry anew if its group has changed its status. Each node does so for itself. */
  followGroup(entry: Entry): void {
    const { instance: record, lease } = entry;
    if (effectiveStatus(entry, this.groups?.statusOf(record)) === record.status) return;
    this.put({ cause: 'overridden', record, facts: entry, lease, peer: GROUP_PEER });
  }

  renew(entry: Entry, peer?: string, ageMs?: number): void {
    entry.lease.renew(this.clock, peer, ageMs);
    for (const observer of this.observers) observer.renewed?.(entry, peer);
  }

  /** Remembers the cancellation even if the instance is not here: its record may yet arrive. */
  cancel({ app, id }: InstanceKey, stamp: number, peer?: string): void {
    const entry = this.entries.get(app, id);
    this.capacity.checkKey({ app, id });
    const lastDirtyTimestamp = entry?.instance.lastDirtyTimestamp ?? 0;
    this.tombstones.add({ app, id, stamp, lastDirtyTimestamp });
    if (entry) this.remove(entry, 'cancelled', peer);
  }

  evict(entry: Entry): void {
    this.remove(entry, 'evicted', undefined);
  }

  private remove(previous: Entry, cause: Change['cause'], peer: string | undefined): void {
    const now = this.clock.now();
    const instance: InstanceInfo = {
      ...previous.instance,
      leaseInfo: { ...previous.instance.leaseInfo, evictionTimestamp: now },
      lastUpdatedTimestamp: now,
      actionType: 'DELETED',
    };
    this.entries.delete(previous);
    this.capacity.release(previous);
    this.counts.remove(instance.status);
    const entry = { ...previous, instance, revision: ++this.revision };
    this.publish({ cause, entry, previous, peer });
  }

  private publish(change: Change): void {
    for (const observer of this.observers) observer.changed?.(change);
  }

  private asServed({ cause, record, facts }: Write, id: string, previous?: Entry): InstanceInfo {
    const now = this.clock.now();
    const status = effectiveStatus(facts, this.groups?.statusOf(record));
    const earlier = previous?.instance.leaseInfo;
    const isRegistration = cause === 'registered';
    return {
      ...record,
      status,
      overriddenStatus: facts.override ?? 'UNKNOWN',
      leaseInfo: {
        renewalIntervalInSecs: record.leaseInfo.renewalIntervalInSecs,
        durationInSecs: record.leaseInfo.durationInSecs,
        registrationTimestamp: earlier && !isRegistration ? earlier.registrationTimestamp : now,
        lastRenewalTimestamp: now,
        evictionTimestamp: 0,
        serviceUpTimestamp: earlier?.serviceUpTimestamp || (status === 'UP' ? now : 0),
      },
      isCoordinatingDiscoveryServer: id === this.ownId(),
      lastUpdatedTimestamp: now,
      actionType: isRegistration ? 'ADDED' : 'MODIFIED',
    };
  }
}
