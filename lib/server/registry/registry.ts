import {
  idOf,
  type InstanceInfo,
  type InstanceStatus,
  type Metadata,
} from '../../protocol/instance.js';
import { isFromLiveProcess, isFutureCopy, isOutdated } from './dirty-timestamps.js';
import {
  hasCrashed,
  isSignOfLife,
  VERDICT_TIMESTAMP,
  withdrawVerdict,
  WITHDRAWN_TIMESTAMP,
} from './crash-verdict.js';
import type { Entry, VersionedStatus, InstanceKey } from './entry.js';
import type { Evictions } from './evictions.js';
import type { InstanceStore } from './instance-store.js';
import { Lease } from './lease.js';
import { FROM_CLIENT, isReplicated, type Origin } from './origin.js';
import { CLOCK_TOLERANCE_MS, timeOfVersion } from './version-clock.js';
import { statusFromClient } from './status-rules.js';

export type RenewalOutcome =
  | 'renewed'
  /** The sender must register the instance again. */
  | 'needs-record'
  /** Renewed, but the sender's record is older than ours. */
  | 'sender-outdated';

export interface Renewal {
  readonly lastDirtyTimestamp?: number;
  readonly origin?: Origin;
  /** How long the renewal waited in a peer's queue. */
  readonly ageMs?: number;
}

export interface StatusWrite {
  readonly lastDirtyTimestamp?: number;
  readonly origin?: Origin;
}

/** Eureka's write operations. App names are in upper case throughout. */
export class Registry {
  constructor(
    private readonly store: InstanceStore,
    readonly evictions: Evictions,
    private readonly comparesTimestamps: boolean = true,
  ) {}

  /** An instance whose lease has not lapsed. */
  find(app: string, id: string): Entry | undefined {
    const entry = this.store.entries.get(app, id);
    return entry?.lease.lapsed ? undefined : entry;
  }

  findById(id: string): Entry | undefined {
    for (const app of this.store.entries.apps.keys()) {
      const entry = this.find(app, id);
      if (entry) return entry;
    }
    return undefined;
  }

  register(offered: InstanceInfo, origin: Origin = FROM_CLIENT): void {
    const key = { app: offered.app, id: idOf(offered) };
    const existing = this.store.entries.get(key.app, key.id);
    if (isReplicated(origin) && !existing && this.wasCancelledSince(key, offered)) return;

    const now = this.store.versions.now();
    if (existing && !hasCrashed(existing) && isFutureCopy(offered, existing, origin, now)) return;

    const isStale = existing !== undefined && isOutdated(offered, existing, now);
    const record = isStale ? existing.instance : offered;
    const versioned = isStale ? existing : this.statusOf(offered, key, existing, origin);
    const lease = new Lease(record.leaseInfo);
    lease.renew(this.store.clock, origin);
    if (isStale && origin.kind === 'client') lease.rejectedTimestamp = offered.lastDirtyTimestamp;
    this.store.put({ cause: 'registered', record, versioned, lease, origin, offered });
  }

  renew(
    app: string,
    id: string,
    { lastDirtyTimestamp, origin = FROM_CLIENT, ageMs }: Renewal,
  ): RenewalOutcome {
    const entry = this.store.entries.get(app, id);
    if (!entry || entry.instance.status === 'UNKNOWN') return 'needs-record';
    if (hasCrashed(entry)) return this.renewCrashed(entry, { lastDirtyTimestamp, origin, ageMs });
    const held = entry.instance.lastDirtyTimestamp;
    const sent = this.comparesTimestamps ? (lastDirtyTimestamp ?? held) : held;
    if (sent > held) return 'needs-record';
    if (
      sent < held &&
      origin.kind === 'client' &&
      isFromLiveProcess(sent, entry, this.store.versions.now())
    ) {
      entry.lease.invitedTimestamp = sent;
      return 'needs-record';
    }
    this.store.renew(entry, origin, ageMs);
    return sent < held ? 'sender-outdated' : 'renewed';
  }

  cancel(app: string, id: string, origin: Origin = FROM_CLIENT): boolean {
    if (!this.store.entries.get(app, id)) return false;
    this.store.cancel({ app, id }, this.nextVersion({ app, id }), origin);
    return true;
  }

  setOverride(app: string, id: string, override: InstanceStatus, write: StatusWrite): boolean {
    const entry = this.find(app, id);
    if (entry) this.writeOverride(entry, override, entry.reportedStatus, write);
    return entry !== undefined;
  }

  /** The instance goes back to the status that it reported, unless another one is given and it has not crashed. */
  removeOverride(app: string, id: string, status: InstanceStatus, write: StatusWrite): boolean {
    const entry = this.find(app, id);
    if (!entry) return false;
    const restored = status === 'UNKNOWN' || hasCrashed(entry) ? entry.reportedStatus : status;
    if (entry.override === undefined) entry.lease.extend(this.store.clock);
    else this.writeOverride(entry, undefined, restored, write);
    return true;
  }

  /** Adds, replaces or removes keys, until the instance next registers. */
  updateMetadata(
    app: string,
    id: string,
    changes: Metadata,
    origin: Origin = FROM_CLIENT,
    removedKeys: readonly string[] = [],
  ): boolean {
    const entry = this.find(app, id);
    if (!entry) return false;
    const { instance, lease, reportedStatus, override } = entry;
    const metadata = { ...instance.metadata, ...changes };
    for (const key of removedKeys) delete metadata[key];
    const recordVersion = this.nextVersion(entry);
    // If the override hides a status such as DOWN, it gets the new version too. Otherwise the
    // record would be the newer of the two, and its status would win.
    const hidesStop =
      override !== undefined && instance.status !== reportedStatus && reportedStatus !== 'UP';
    const overrideVersion = hidesStop ? recordVersion : entry.overrideVersion;
    lease.extend(this.store.clock);
    this.store.put({
      cause: 'registered',
      // Clients fall back to `metadata.instanceId` for a record without an id, so pin the real id.
      record: {
        ...instance,
        ...(changes.instanceId && { instanceId: entry.id }),
        metadata,
      },
      versioned: { reportedStatus, recordVersion, override, overrideVersion },
      lease,
      origin,
    });
    return true;
  }

  private renewCrashed(entry: Entry, renewal: Renewal): RenewalOutcome {
    const { lastDirtyTimestamp = VERDICT_TIMESTAMP, origin = FROM_CLIENT, ageMs } = renewal;
    if (!isSignOfLife(entry, this.store.clock.now(), origin, ageMs)) return 'renewed';
    // The instance is alive. A sender that has its record is asked to register it, which replaces
    // the verdict. In two cases the verdict is withdrawn here instead: the record at one of our own
    // nodes is older and would lose, and a client that sends no timestamp may never register again.
    const hasRecord = lastDirtyTimestamp !== VERDICT_TIMESTAMP;
    if (hasRecord && origin.kind !== 'peer') return 'needs-record';
    withdrawVerdict(this.store, entry);
    return this.renew(entry.app, entry.id, { origin, ageMs });
  }

  private writeOverride(
    entry: Entry,
    override: InstanceStatus | undefined,
    reportedStatus: InstanceStatus,
    { lastDirtyTimestamp = 0, origin = FROM_CLIENT }: StatusWrite,
  ): void {
    const { instance, lease } = entry;
    const version = this.nextVersion(entry);
    const record =
      lastDirtyTimestamp > instance.lastDirtyTimestamp && !hasCrashed(entry)
        ? { ...instance, lastDirtyTimestamp }
        : instance;
    const changesRecord = record !== instance || reportedStatus !== entry.reportedStatus;
    const recordVersion = changesRecord ? version : entry.recordVersion;
    const versioned = { reportedStatus, recordVersion, override, overrideVersion: version };
    lease.extend(this.store.clock);
    this.store.put({ cause: 'overridden', record, versioned, lease, origin });
  }

  private statusOf(
    offered: InstanceInfo,
    key: InstanceKey,
    existing: Entry | undefined,
    origin: Origin,
  ): VersionedStatus {
    const recordVersion = this.nextVersion(key);
    const carried = offered.overriddenStatus === 'UNKNOWN' ? undefined : offered.overriddenStatus;
    if (existing && !carried && this.evictions.isOverrideInDoubt(existing)) {
      // Version 0 loses to whatever the peers hold: the override, or its removal.
      return {
        reportedStatus: offered.status,
        recordVersion,
        override: undefined,
        overrideVersion: 0,
      };
    }
    const override = existing?.override ?? carried;
    if (isReplicated(origin) && carried === offered.status) {
      // A Java peer shows only the override, so what the instance itself reported is lost.
      const reportedStatus = existing?.reportedStatus ?? 'UNKNOWN';
      return { reportedStatus, recordVersion, override, overrideVersion: recordVersion };
    }
    const heldVersion = existing?.overrideVersion ?? this.evictions.overrideRemovedAt(key);
    const isNewOverride = override !== existing?.override;
    return {
      reportedStatus: isReplicated(origin)
        ? offered.status
        : statusFromClient(offered.status, existing),
      recordVersion: isNewOverride ? this.store.versions.next(recordVersion) : recordVersion,
      override,
      overrideVersion: isNewOverride ? recordVersion : heldVersion,
    };
  }

  /** A version above all that this node knows of the instance. */
  private nextVersion(key: InstanceKey): number {
    const { entries, versions, clock } = this.store;
    const entry = entries.get(key.app, key.id);
    if (!entry) {
      const evicted = this.evictions.get(key)?.recordVersion ?? 0;
      return versions.next(Math.max(evicted, this.evictions.overrideRemovedAt(key)));
    }
    const heldMs = clock.now() - entry.instance.lastUpdatedTimestamp;
    return versions.next(Math.max(entry.recordVersion, entry.overrideVersion), heldMs);
  }

  /** True for a peer's copy of the very record that was cancelled here. */
  private wasCancelledSince(key: InstanceKey, offered: InstanceInfo): boolean {
    const tombstone = this.store.tombstones.get(key);
    if (!tombstone) return false;
    const leadMs = timeOfVersion(tombstone.version) - offered.lastUpdatedTimestamp;
    if (offered.lastDirtyTimestamp <= tombstone.lastDirtyTimestamp) return leadMs >= 0;
    // A crash verdict overwrote the cancelled record's timestamp, so compare the nodes' clocks
    // instead.
    const wasJudged = [VERDICT_TIMESTAMP, WITHDRAWN_TIMESTAMP].includes(
      tombstone.lastDirtyTimestamp,
    );
    return wasJudged && leadMs > CLOCK_TOLERANCE_MS;
  }
}
