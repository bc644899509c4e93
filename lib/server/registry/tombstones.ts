import { type InstanceKey, keyOf } from './entry.js';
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

  get(key: InstanceKey): Tombstone | undefined {
    return this.oldestFirst.get(keyOf(key));
  }

  values(): IterableIterator<Tombstone> {
    return this.oldestFirst.values();
  }

  add(tombstone: Tombstone): void {
    this.delete(tombstone);
    this.oldestFirst.set(keyOf(tombstone), tombstone);
    if (this.oldestFirst.size > MAX_TOMBSTONES) this.prune(0);
  }

  delete(key: InstanceKey): void {
    if (this.oldestFirst.size > 0) this.oldestFirst.delete(keyOf(key));
  }

  /** Drops the outdated, and leaves a tenth of the room free so that pruning stays rare. */
  prune(now: number): void {
    for (const [key, { version }] of this.oldestFirst) {
      const isCrowded = this.oldestFirst.size > MAX_TOMBSTONES * 0.9;
      const ageMs = now - timeOfVersion(version);
      if (isCrowded || ageMs >= RETENTION_MS) this.oldestFirst.delete(key);
      // One that is dated in the future must not keep those behind it.
      else if (ageMs >= 0) return;
    }
  }
}
