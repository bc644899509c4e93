import { BoundedMap } from '../../common/bounded-map.js';
import { keyOf } from '../../protocol/instance-key.js';
import type { Change, RegistryObserver } from './change.js';
import { type Entry, type InstanceKey } from './entry.js';
import { footprintOfKey } from './footprint.js';
import type { InstanceStore } from './instance-store.js';
import { versionAt } from './version-clock.js';

const MAX_EVICTIONS = 20_000;

export interface Eviction {
  /** Of the evicted record. */
  readonly recordVersion: number;
  /** An eviction removes the override. This is the version of that removal. */
  readonly overrideVersion: number;
}

/**
 * The instances that this node has evicted and that have not returned, so that a peer which missed
 * the eviction cannot bring back the override. Unlike a tombstone, an eviction may be a mistake,
 * and so it gives way to a peer where the instance is still renewing.
 */
export class Evictions implements RegistryObserver {
  private readonly byKey: BoundedMap<string, Eviction>;

  constructor(
    private readonly store: InstanceStore,
    /** Whether any peer runs this package, and so can send an override back to this node. */
    private readonly hasNativePeer: () => boolean,
  ) {
    this.byKey = new BoundedMap(MAX_EVICTIONS, {
      maxBytes: store.budget.evictions,
      bytesOf: (id) => footprintOfKey({ app: '', id }),
    });
    store.observe(this);
  }

  get(key: InstanceKey): Eviction | undefined {
    return this.byKey.size > 0 ? this.byKey.get(keyOf(key)) : undefined;
  }

  /** The version at which an absent instance lost its override, by eviction or cancellation; or 0. */
  overrideRemovedAt(key: InstanceKey): number {
    const cancelledAt = this.store.tombstones.get(key)?.version ?? 0;
    return Math.max(cancelledAt, this.get(key)?.overrideVersion ?? 0);
  }

  /** Whether the entry is only still here because this node was paused. */
  isKeptByPause({ lease }: Entry): boolean {
    const { clock } = this.store;
    return lease.isOverdue(clock) && lease.endsAt > clock.monotonic();
  }

  /**
   * Whether the peers may have evicted the instance, and so removed its override, while this node
   * was paused.
   */
  isOverrideInDoubt(entry: Entry): boolean {
    return entry.override !== undefined && this.isKeptByPause(entry) && this.hasNativePeer();
  }

  changed({ cause, entry, previous }: Change): void {
    if (!previous && this.byKey.size > 0) this.byKey.delete(keyOf(entry));
    // Evicting a restored instance that never renewed is not remembered. A peer may have restored
    // it later than we did, and still be waiting for it.
    if (cause !== 'evicted' || entry.lease.origin.kind === 'snapshot') return;
    // Dated at the last renewal, so that an override which a peer took after that one survives.
    const renewedAt = this.store.versions.now() - entry.lease.ageMs(this.store.clock);
    this.byKey.set(keyOf(entry), {
      recordVersion: entry.recordVersion,
      overrideVersion: Math.max(entry.overrideVersion + 1, versionAt(renewedAt)),
    });
  }
}
