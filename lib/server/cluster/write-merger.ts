import { isDeepStrictEqual } from 'node:util';
import { idOf, type InstanceInfo, type InstanceStatus } from '../../protocol/instance.js';
import { changesVerdict, hasCrashed, isVerdict } from '../registry/crash-verdict.js';
import type { Entry, VersionedStatus, InstanceKey } from '../registry/entry.js';
import type { Evictions } from '../registry/evictions.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { Lease } from '../registry/lease.js';
import { FROM_UNNAMED_PEER, type Origin } from '../registry/origin.js';

/** An instance as another node, or a snapshot, holds it. */
export interface InstanceState extends VersionedStatus {
  readonly record: InstanceInfo;
  /** Since it last renewed. */
  readonly ageMs: number;
  /** It renews at some other node than the sender. */
  readonly renewsElsewhere?: boolean;
}

type OverrideState = Pick<
  InstanceState,
  'override' | 'overrideVersion' | 'ageMs' | 'renewsElsewhere'
>;

/**
 * Merges the versioned writes of peers and snapshots. Of two records, two overrides, or either and
 * a cancellation, the later wins, so nodes reach the same state in whatever order and however often the
 * writes reach them.
 */
export class WriteMerger {
  constructor(
    private readonly store: InstanceStore,
    private readonly evictions: Evictions,
  ) {}

  /** `renewsAt` names the peer where the instance renews, if that is not the sender. */
  merge(state: InstanceState, origin: Origin, renewsAt: Origin = origin): void {
    const { store } = this;
    const { record } = state;
    const key = { app: record.app, id: idOf(record) };
    store.versions.observe(Math.max(state.recordVersion, state.overrideVersion));
    const existing = store.entries.get(key.app, key.id);
    if (existing && !hasNewerRecord(state, existing)) {
      return this.mergeOverride(existing, state, origin, renewsAt);
    }
    const cancelledAt = store.tombstones.get(key)?.version ?? 0;
    if (cancelledAt >= state.recordVersion) return;

    const eviction = this.evictions.get(key);
    // A crash verdict is newer than the evicted record, but does not mean that the instance is
    // back.
    if (eviction && isVerdict(record, state.reportedStatus)) return;
    const isEvictedRecord = eviction !== undefined && eviction.recordVersion >= state.recordVersion;
    // Only the node where the instance renews can show that its eviction was a mistake.
    if (isEvictedRecord && !isRenewingAtSender(state, origin, renewsAt)) return;

    // After such a mistake, the override that the sender holds is still in force.
    const keepsOverride = isEvictedRecord || state.override !== undefined;
    const removedAt = keepsOverride ? cancelledAt : this.evictions.overrideRemovedAt(key);
    const held = existing ?? { override: undefined, overrideVersion: removedAt };
    const { override, overrideVersion } = hasNewerOverride(state, held) ? state : held;
    const lease = new Lease(record.leaseInfo);
    if (existing)
      lease.renew(store.clock, existing.lease.origin, existing.lease.ageMs(store.clock));
    if (existing && state.renewsElsewhere) lease.extend(store.clock, state.ageMs);
    else
      lease.renew(store.clock, state.renewsElsewhere ? FROM_UNNAMED_PEER : renewsAt, state.ageMs);
    const versioned = { ...state, override, overrideVersion };
    const isStatusChange = existing && changesVerdict(existing, record, state.reportedStatus);
    const cause = isStatusChange ? 'overridden' : 'registered';
    store.put({ cause, record, versioned, lease, origin, offered: record });
  }

  mergeOverride(
    entry: Entry,
    state: OverrideState,
    origin: Origin,
    renewsAt: Origin = origin,
  ): void {
    const { override, overrideVersion } = state;
    this.store.versions.observe(overrideVersion);
    if (state.renewsElsewhere) entry.lease.extend(this.store.clock, state.ageMs);
    else entry.lease.renew(this.store.clock, renewsAt, state.ageMs);
    if (!hasNewerOverride(state, entry)) return;
    const versioned = { ...entry, override, overrideVersion };
    this.store.put({
      cause: 'overridden',
      record: entry.instance,
      versioned,
      lease: entry.lease,
      origin,
    });
  }

  mergeCancel(key: InstanceKey, version: number, origin: Origin): void {
    const { store } = this;
    store.versions.observe(version);
    const entry = store.entries.get(key.app, key.id);
    if (entry && entry.recordVersion > version) {
      // The instance has registered again since; only its override went with the cancellation.
      const removal = { override: undefined, overrideVersion: version, ageMs: Infinity };
      this.mergeOverride(entry, removal, origin);
    } else if (entry || version > (store.tombstones.get(key)?.version ?? 0)) {
      store.cancel(key, version, origin);
    }
  }

  /**
   * Follows a peer's eviction if this node has missed it: the instance last renewed at that very
   * peer, or is only still here because this node was paused.
   */
  mergeEviction(key: InstanceKey, recordVersion: number, origin: Origin): void {
    const { store } = this;
    const entry = store.entries.get(key.app, key.id);
    if (!entry) return;
    const isKeptByPause = this.evictions.isKeptByPause(entry);
    if (entry.recordVersion > recordVersion && !(isKeptByPause && hasCrashed(entry))) return;
    if (isKeptByPause || isDeepStrictEqual(entry.lease.origin, origin)) store.evict(entry);
  }
}

function isRenewingAtSender(state: InstanceState, sender: Origin, renewsAt: Origin): boolean {
  const { durationMs } = new Lease(state.record.leaseInfo);
  return renewsAt === sender && !state.renewsElsewhere && state.ageMs < durationMs;
}

// Two nodes can issue the same version. Break the tie by comparing the records, so that every node
// picks the same winner.
function hasNewerRecord(state: InstanceState, entry: Entry): boolean {
  if (state.recordVersion !== entry.recordVersion) return state.recordVersion > entry.recordVersion;
  return (
    fingerprintOf(state.record, state.reportedStatus) >
    fingerprintOf(entry.instance, entry.reportedStatus)
  );
}

function hasNewerOverride(state: OverrideState, held: Omit<OverrideState, 'ageMs'>): boolean {
  if (state.overrideVersion !== held.overrideVersion)
    return state.overrideVersion > held.overrideVersion;
  return (state.override ?? '') > (held.override ?? '');
}

/** What tells apart two records of one instance. */
export function fingerprintOf(record: InstanceInfo, reportedStatus: InstanceStatus): string {
  const { lastDirtyTimestamp, ipAddr, port, metadata } = record;
  return JSON.stringify([lastDirtyTimestamp, reportedStatus, ipAddr, port, metadata]);
}
