import { idOf, type InstanceInfo, type InstanceStatus } from '../../protocol/instance.js';
import type { Entry, Facts, InstanceKey } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { Lease } from '../registry/lease.js';
import { FROM_UNNAMED_PEER, type Origin } from '../registry/origin.js';

/** An instance as another node, or a snapshot, holds it. */
export interface InstanceState extends Facts {
  readonly record: InstanceInfo;
  /** Since it last renewed. */
  readonly ageMs: number;
  /** It renews at some other node than the one that tells of it. */
  readonly isElsewhere?: boolean;
}

type OverrideState = Pick<InstanceState, 'override' | 'overrideStamp' | 'ageMs' | 'isElsewhere'>;

/**
 * Takes in stamped writes. Of two records, two overrides, or either and a cancellation, the later
 * wins, so nodes end up alike in whatever order and however often the writes reach them.
 */
export class Replica {
  constructor(private readonly store: InstanceStore) {}

  /** `renewsAt` names the peer where the instance renews, if that is not the sender. */
  merge(state: InstanceState, origin: Origin, renewsAt: Origin = origin): void {
    const { store } = this;
    const { record } = state;
    const key = { app: record.app, id: idOf(record) };
    store.stamps.observe(Math.max(state.recordStamp, state.overrideStamp));
    const existing = store.entries.get(key.app, key.id);
    if (existing && !hasNewerRecord(state, existing)) {
      return this.mergeOverride(existing, state, origin, renewsAt);
    }
    const cancelledAt = store.tombstones.get(key)?.stamp ?? 0;
    if (cancelledAt >= state.recordStamp) return;

    const held = existing ?? { override: undefined, overrideStamp: cancelledAt };
    const { override, overrideStamp } = hasNewerOverride(state, held) ? state : held;
    const lease = new Lease(record.leaseInfo);
    if (existing)
      lease.renew(store.clock, existing.lease.origin, existing.lease.ageMs(store.clock));
    if (existing && state.isElsewhere) lease.extend(store.clock, state.ageMs);
    else lease.renew(store.clock, state.isElsewhere ? FROM_UNNAMED_PEER : renewsAt, state.ageMs);
    const facts = { ...state, override, overrideStamp };
    store.put({ cause: 'registered', record, facts, lease, origin, offered: record });
  }

  mergeOverride(
    entry: Entry,
    state: OverrideState,
    origin: Origin,
    renewsAt: Origin = origin,
  ): void {
    const { override, overrideStamp } = state;
    this.store.stamps.observe(overrideStamp);
    if (state.isElsewhere) entry.lease.extend(this.store.clock, state.ageMs);
    else entry.lease.renew(this.store.clock, renewsAt, state.ageMs);
    if (!hasNewerOverride(state, entry)) return;
    const facts = { ...entry, override, overrideStamp };
    this.store.put({
      cause: 'overridden',
      record: entry.instance,
      facts,
      lease: entry.lease,
      origin,
    });
  }

  mergeCancel(key: InstanceKey, stamp: number, origin: Origin): void {
    const { store } = this;
    store.stamps.observe(stamp);
    const entry = store.entries.get(key.app, key.id);
    if (entry && entry.recordStamp > stamp) {
      // The instance has registered again since; only its override went with the cancellation.
      const removal = { override: undefined, overrideStamp: stamp, ageMs: Infinity };
      this.mergeOverride(entry, removal, origin);
    } else if (entry || stamp > (store.tombstones.get(key)?.stamp ?? 0)) {
      store.cancel(key, stamp, origin);
    }
  }
}

// Two nodes can issue the same stamp. Break the tie by comparing the records, so that every node
// picks the same winner.
function hasNewerRecord(state: InstanceState, entry: Entry): boolean {
  if (state.recordStamp !== entry.recordStamp) return state.recordStamp > entry.recordStamp;
  return gist(state.record, state.reportedStatus) > gist(entry.instance, entry.reportedStatus);
}

function hasNewerOverride(state: OverrideState, held: Omit<OverrideState, 'ageMs'>): boolean {
  if (state.overrideStamp !== held.overrideStamp) return state.overrideStamp > held.overrideStamp;
  return (state.override ?? '') > (held.override ?? '');
}

/** What tells apart two records of one instance. */
export function gist(record: InstanceInfo, reportedStatus: InstanceStatus): string {
  const { lastDirtyTimestamp, ipAddr, port, metadata } = record;
  return JSON.stringify([lastDirtyTimestamp, reportedStatus, ipAddr, port, metadata]);
}
