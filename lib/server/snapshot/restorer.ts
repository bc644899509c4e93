import { PeriodicTask } from '../../common/periodic-task.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import type { Peer } from '../cluster/peer.js';
import type { Entry, VersionedStatus } from '../registry/entry.js';
import { Lease } from '../registry/lease.js';
import { FROM_SNAPSHOT } from '../registry/origin.js';
import type { Tombstone } from '../registry/tombstones.js';
import type { ServerNode } from '../server-node.js';
import { RestoredLease } from './restored-lease.js';
import type { SavedInstance, SavedItem } from './snapshot.format.js';

const CHECK_INTERVAL_MS = 1000;

/** What became of the saved instances. */
type Tally = Record<'restored' | 'known' | 'gone' | 'stale' | 'refused', number>;

/** Puts a snapshot into a node that has tried its peers and is about to open. */
export class Restorer {
  private readonly tally: Tally = { restored: 0, known: 0, gone: 0, stale: 0, refused: 0 };
  /** The peers whose registries this node holds whole. Decided with the first items. */
  private copied?: readonly Peer[];
  /** The `elapsedMs` at which the next grace ends. */
  private nextEndMs = Infinity;
  private readonly task: PeriodicTask;
  /** Counted in checks, so that a pause of this process does not use up the grace. */
  private elapsedMs = 0;

  constructor(
    private readonly node: ServerNode,
    private readonly maxAgeMs: number,
  ) {
    this.task = new PeriodicTask(node.clock, CHECK_INTERVAL_MS, () => this.endGraces());
  }

  /** Takes the next items of the snapshot. */
  restore(items: readonly SavedItem[]): void {
    const { tally } = this;
    const { store, peerSet } = this.node;
    // If this node ran out of room while copying, a missing instance may still exist at the peer.
    this.copied ??= store.capacity.hasRefused ? [] : peerSet.peers.filter(isFullyCopied);
    // A peer that reports no coverage, such as a Java one, is assumed to know every instance.
    const coverages = this.copied.map(({ link }) => link.currentCoverageMs ?? Infinity);
    const peerCoverageMs = Math.max(0, ...coverages);
    for (const item of items) {
      try {
        if ('cancelled' in item) this.restoreCancellation(item.cancelled);
        else tally[this.restoreInstance(item.instance, peerCoverageMs)]++;
      } catch (error) {
        // The limits may have been lowered since the file was saved.
        if (!(error instanceof ProtocolError)) throw error;
        if ('instance' in item) tally.refused++;
      }
    }
  }

  /** Call after the last items, even if there were none. */
  finish(): Tally {
    const { store, clock } = this.node;
    // Instances copied from a peer that has itself just restored them get the same grace.
    store.entries.forEach((entry) => {
      const { lease } = entry;
      if (lease.origin.kind !== 'snapshot' || lease instanceof RestoredLease) return;
      this.putWithGrace(entry.instance, entry, lease.ageMs(clock));
    });
    if (this.nextEndMs < Infinity) this.task.start();
    return this.tally;
  }

  stop(): void {
    this.task.stop();
  }

  private restoreCancellation(tombstone: Tombstone): void {
    const { cluster, store } = this.node;
    cluster.merger.mergeCancel(tombstone, tombstone.version, FROM_SNAPSHOT);
    if (store.tombstones.get(tombstone)?.version === tombstone.version)
      store.tombstones.add(tombstone);
  }

  private restoreInstance(saved: SavedInstance, peerCoverageMs: number): keyof Tally {
    const { store, cluster, clock } = this.node;
    const key = { app: saved.record.app, id: idOf(saved.record) };
    const ageMs = Math.max(0, clock.now() - saved.renewedAt);
    const { durationMs } = new Lease(saved.record.leaseInfo);
    const hasEnded = ageMs > durationMs;
    if (hasEnded && ageMs > this.maxAgeMs) return 'stale';
    // A peer that started after the instance was last heard may never have known it.
    const wasKnownToPeer = peerCoverageMs > ageMs;
    const existing = store.entries.get(key.app, key.id);
    if (existing) {
      if (!(wasKnownToPeer && isSuperseded(saved, existing, hasEnded))) {
        cluster.merger.merge({ ...saved, ageMs: Infinity }, FROM_SNAPSHOT);
      }
      return 'known';
    }
    // Within one lease, a live instance would have registered at the peer again.
    const isGoneFromPeer = wasKnownToPeer || peerCoverageMs > durationMs;
    const isCancelled = (store.tombstones.get(key)?.version ?? -1) >= saved.recordVersion;
    if (isGoneFromPeer || isCancelled) return 'gone';
    store.versions.observe(Math.max(saved.recordVersion, saved.overrideVersion));
    this.putWithGrace(saved.record, saved, ageMs);
    return 'restored';
  }

  private putWithGrace(record: InstanceInfo, versioned: VersionedStatus, ageMs: number): void {
    const lease = new RestoredLease(record.leaseInfo, this.node.clock, ageMs);
    this.node.store.put({ cause: 'registered', record, versioned, lease, origin: FROM_SNAPSHOT });
    this.nextEndMs = Math.min(this.nextEndMs, lease.durationMs);
  }

  private endGraces(): void {
    const { store } = this.node;
    this.elapsedMs += CHECK_INTERVAL_MS;
    if (this.elapsedMs < this.nextEndMs) return;
    this.nextEndMs = Infinity;
    store.entries.forEach((entry) => {
      const { lease } = entry;
      if (!(lease instanceof RestoredLease && lease.isUnheard)) return;
      if (this.elapsedMs >= lease.durationMs) store.evict(entry);
      else this.nextEndMs = Math.min(this.nextEndMs, lease.durationMs);
    });
    if (this.nextEndMs === Infinity) this.task.stop();
  }
}

/** Whether the node now holds all that this open peer holds, even if that is nothing. */
function isFullyCopied({ antiEntropy, link }: Peer): boolean {
  const isOpenAndEmpty = link.kind === 'native' && link.isOpen && link.digest === '0';
  return antiEntropy.state === 'copied' || (antiEntropy.state === 'nothing' && isOpenAndEmpty);
}

/**
 * Whether the saved override may have been removed in a way that leaves no version: by an eviction,
 * or at a Java peer.
 */
function isSuperseded(saved: SavedInstance, existing: Entry, hasEnded: boolean): boolean {
  const mayHaveBeenEvicted =
    hasEnded && existing.recordVersion > Math.max(saved.recordVersion, saved.overrideVersion);
  return mayHaveBeenEvicted || existing.lease.origin.kind === 'java-peer';
}
