import { crc32 } from 'node:zlib';
import type { Clock } from '../../common/clock.js';
import { NamePool } from '../../common/text-memory.js';
import { keyOf } from '../../protocol/instance-key.js';
import { idOf, type InstanceInfo, type InstanceStatus } from '../../protocol/instance.js';
import { StatusCounts } from '../../protocol/status-counts.js';
import type { Limits } from '../limits.schema.js';
import { budgetOf, type MemoryBudget } from '../memory-budget.js';
import { Capacity } from './capacity.js';
import type { Change, RegistryObserver } from './change.js';
import { isVerdict } from './crash-verdict.js';
import { asRemoved, type Entry, type VersionedStatus, type InstanceKey } from './entry.js';
import { InstanceTable } from './instance-table.js';
import type { Lease } from './lease.js';
import { LeaseWheel } from './lease-wheel.js';
import { FROM_SELF, type Origin } from './origin.js';
import type { ScalingGroups } from './scaling-groups.js';
import { type ClusterTime, VersionClock } from './version-clock.js';
import { effectiveStatus, servedOverride } from './status-rules.js';
import { Tombstones } from './tombstones.js';

export interface Write extends Pick<Change, 'origin' | 'offered'> {
  readonly cause: 'registered' | 'overridden';
  readonly record: InstanceInfo;
  readonly versioned: VersionedStatus;
  readonly lease: Lease;
}

/** Holds the entries and feeds every change to its observers. It decides only what fits. */
export class InstanceStore {
  readonly entries = new InstanceTable();
  readonly budget: MemoryBudget;
  readonly capacity: Capacity;
  readonly leases: LeaseWheel;
  readonly tombstones: Tombstones;
  readonly versions: VersionClock;
  /** Rises by one with each change. */
  revision = 0;
  private scalingGroups?: ScalingGroups;
  private readonly counts = new StatusCounts();
  private readonly names = new NamePool();
  private readonly observers: RegistryObserver[] = [];

  constructor(
    readonly clock: Clock,
    limits: Limits,
    clusterTime: ClusterTime,
    /** The id under which this server registers itself. */
    private readonly ownId: () => string | undefined = () => undefined,
  ) {
    this.versions = new VersionClock(clock, clusterTime);
    this.budget = budgetOf(limits);
    this.capacity = new Capacity(limits, this.budget.records, this.entries);
    this.tombstones = new Tombstones(this.budget.tombstones);
    this.leases = new LeaseWheel(clock);
    this.observe(this.leases);
  }

  get hashCode(): string {
    return this.counts.hashCode;
  }

  /** Absent unless the AWS module has called `useGroups`. */
  get groups(): ScalingGroups | undefined {
    return this.scalingGroups;
  }

  /** Lets auto-scaling groups decide the status of their members. Call it before the first write. */
  useGroups(groups: ScalingGroups): void {
    this.scalingGroups = groups;
  }

  observe(observer: RegistryObserver): void {
    this.observers.push(observer);
  }

  /** Throws a `ProtocolError`, and changes nothing, for a record past the limits. */
  put(write: Write): void {
    const { cause, versioned, lease, origin, offered } = write;
    const record = this.withSharedParts(write.record);
    const key = { app: record.app, id: idOf(record) };
    const previous = this.entries.get(key.app, key.id);
    const { length, bytes } = this.capacity.take(record, previous);
    const entry: Entry = {
      app: key.app,
      id: key.id,
      reportedStatus: versioned.reportedStatus,
      recordVersion: versioned.recordVersion,
      override: versioned.override,
      overrideVersion: versioned.overrideVersion,
      instance: this.asServed(write, record, previous),
      lease,
      length,
      bytes,
      revision: ++this.revision,
      keyHash: previous?.keyHash ?? crc32(keyOf(key)) | 0,
    };
    if (previous) this.counts.remove(previous.instance.status);
    else this.tombstones.delete(key);
    this.counts.add(entry.instance.status);
    this.entries.set(key, entry);
    this.publish({ cause, entry, previous, origin, offered });
  }

  /**
   * Updates the entry's status if its group's has changed. It is not replicated: every node does
   * this.
   */
  followGroup(entry: Entry): void {
    const { instance: record, lease } = entry;
    if (this.statusOf(record, entry) === record.status) return;
    this.put({ cause: 'overridden', record, versioned: entry, lease, origin: FROM_SELF });
  }

  renew(entry: Entry, origin: Origin, ageMs?: number): void {
    entry.lease.renew(this.clock, origin, ageMs);
    for (const observer of this.observers) observer.renewed?.(entry, origin);
  }

  /** Remembers the cancellation even if the instance is not here: its record may yet arrive. */
  cancel({ app, id }: InstanceKey, version: number, origin: Origin): void {
    const entry = this.entries.get(app, id);
    this.capacity.checkKey({ app, id });
    const lastDirtyTimestamp = entry?.instance.lastDirtyTimestamp ?? 0;
    this.tombstones.add({ app, id, version, lastDirtyTimestamp });
    if (entry) this.remove(entry, 'cancelled', origin);
  }

  evict(entry: Entry): void {
    this.remove(entry, 'evicted', FROM_SELF);
  }

  private remove(previous: Entry, cause: Change['cause'], origin: Origin): void {
    const instance = asRemoved(previous.instance, this.clock.now());
    this.entries.delete(previous);
    this.capacity.release(previous);
    this.counts.remove(instance.status);
    const entry = { ...previous, instance, revision: ++this.revision };
    this.publish({ cause, entry, previous, origin });
  }

  private withSharedParts(record: InstanceInfo): InstanceInfo {
    const { app, vipAddress, secureVipAddress, metadata } = record;
    return {
      ...record,
      app: this.names.shared(app),
      vipAddress: vipAddress && this.names.shared(vipAddress),
      secureVipAddress: secureVipAddress && this.names.shared(secureVipAddress),
      metadata: this.capacity.metadata.shared(metadata),
    };
  }

  private publish(change: Change): void {
    for (const observer of this.observers) observer.changed?.(change);
  }

  /** No override, however new, makes a crashed instance anything but DOWN. */
  private statusOf(record: InstanceInfo, versioned: VersionedStatus): InstanceStatus {
    if (isVerdict(record, versioned.reportedStatus)) return 'DOWN';
    return effectiveStatus(versioned, this.groups?.statusOf(record));
  }

  private asServed(
    { cause, versioned }: Write,
    record: InstanceInfo,
    previous?: Entry,
  ): InstanceInfo {
    const now = this.clock.now();
    const status = this.statusOf(record, versioned);
    const earlier = previous?.instance.leaseInfo;
    const isRegistration = cause === 'registered';
    return {
      ...record,
      status,
      overriddenStatus: servedOverride(versioned.override, status),
      leaseInfo: {
        renewalIntervalInSecs: record.leaseInfo.renewalIntervalInSecs,
        durationInSecs: record.leaseInfo.durationInSecs,
        registrationTimestamp: earlier && !isRegistration ? earlier.registrationTimestamp : now,
        lastRenewalTimestamp: now,
        evictionTimestamp: 0,
        serviceUpTimestamp: earlier?.serviceUpTimestamp || (status === 'UP' ? now : 0),
      },
      isCoordinatingDiscoveryServer: idOf(record) === this.ownId(),
      lastUpdatedTimestamp: now,
      actionType: isRegistration ? 'ADDED' : 'MODIFIED',
    };
  }
}
