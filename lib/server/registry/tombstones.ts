import { detached } from '../../common/text-memory.js';
import { keyOf } from '../../protocol/instance-key.js';
import { type InstanceKey } from './entry.js';
import { footprintOfKey } from './footprint.js';
import { timeOfVersion } from './version-clock.js';

/** Twice the default limit of self-preservation, after which no node holds the instance any more. */
const RETENTION_MS = 30 * 60_000;
const MAX_TOMBSTONES = 50_000;

export interface Tombstone extends InstanceKey {
  readonly version: number;
  /** Of the cancelled record; 0 if this node never had it. */
  readonly lastDirtyTimestamp: number;
}

/** Recent cancellations, which keep a peer's late copy from bringing an instance back. */
export class Tombstones {
  private readonly oldestFirst = new Map<string, Tombstone>();
  private bytes = 0;

  constructor(private readonly maxBytes: number) {}

  get(key: InstanceKey): Tombstone | undefined {
    return this.oldestFirst.get(keyOf(key));
  }

  values(): IterableIterator<Tombstone> {
    return this.oldestFirst.values();
  }

  add(tombstone: Tombstone): void {
    this.delete(tombstone);
    // Copied, because a substring would keep the request's whole URL in memory.
    const kept = { ...tombstone, app: detached(tombstone.app), id: detached(tombstone.id) };
    this.oldestFirst.set(keyOf(kept), kept);
    this.bytes += footprintOfKey(kept);
    if (this.fullness > 1) this.prune(0);
  }

  delete(key: InstanceKey): void {
    if (this.oldestFirst.size === 0 || !this.oldestFirst.delete(keyOf(key))) return;
    this.bytes -= footprintOfKey(key);
  }

  /** Drops the outdated, and leaves a tenth of the room free so that pruning stays rare. */
  prune(now: number): void {
    for (const tombstone of this.oldestFirst.values()) {
      const isCrowded = this.fullness > 0.9;
      const ageMs = now - timeOfVersion(tombstone.version);
      if (isCrowded || ageMs >= RETENTION_MS) this.delete(tombstone);
      // Stop at the first recent one, but skip one dated in the future, which would block pruning.
      else if (ageMs >= 0) return;
    }
  }

  private get fullness(): number {
    return Math.max(this.oldestFirst.size / MAX_TOMBSTONES, this.bytes / this.maxBytes);
  }
}
