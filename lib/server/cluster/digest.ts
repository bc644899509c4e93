import { crc32 } from 'node:zlib';
import { atOnce, eachOf, inSlices, type Steps } from '../../common/time-slices.js';
import { type Change, isRemoval, type RegistryObserver } from '../registry/change.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { fingerprintOf } from './write-merger.js';

export const BUCKET_COUNT = 1024;

export function bucketOf({ keyHash }: Entry): number {
  return keyHash & (BUCKET_COUNT - 1);
}

/** Equal on two nodes when they hold the instance in the same state. */
export function checksumOf(entry: Entry): number {
  const { recordVersion, override, overrideVersion } = entry;
  const text = `${recordVersion} ${override} ${overrideVersion} ${fingerprintOf(entry.instance, entry.reportedStatus)}`;
  // A CRC is linear, so similar changes to two instances could cancel out in a sum without this mix.
  const mixed = Math.imul(crc32(text, entry.keyHash >>> 0), 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

/** Checksums over buckets of the registry, by which two nodes find where they differ. */
export class Digest implements RegistryObserver {
  readonly sums = new Int32Array(BUCKET_COUNT);
  total = 0;
  /** Resolves when the entries that were there at the start have all been counted. */
  readonly ready: Promise<void>;
  private readonly firstCount: Steps;
  private readonly buckets = Array.from({ length: BUCKET_COUNT }, () => new Set<Entry>());

  constructor(store: InstanceStore) {
    store.observe(this);
    this.firstCount = eachOf(store.entries.values(), (entry) => this.count(entry, 1));
    this.ready = inSlices(this.firstCount);
  }

  /** Finishes the first count synchronously, if it is still under way. */
  complete(): this {
    atOnce(this.firstCount);
    return this;
  }

  changed(change: Change): void {
    if (change.previous) this.count(change.previous, -1);
    if (!isRemoval(change)) this.count(change.entry, 1);
  }

  entriesIn(buckets: readonly number[]): Entry[] {
    return buckets.flatMap((bucket) => [...(this.buckets[bucket] ?? [])]);
  }

  private count(entry: Entry, sign: 1 | -1): void {
    const bucket = bucketOf(entry);
    // During the first count, a change may reach an entry before the count does.
    if (this.buckets[bucket]?.has(entry) === (sign === 1)) return;
    const step = sign * checksumOf(entry);
    this.sums[bucket] = (this.sums[bucket] ?? 0) + step;
    this.total = (this.total + step) | 0;
    if (sign > 0) this.buckets[bucket]?.add(entry);
    else this.buckets[bucket]?.delete(entry);
  }
}
