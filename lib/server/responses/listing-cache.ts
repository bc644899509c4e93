import { BoundedMap } from '../../common/bounded-map.js';
import { bytesOfText, detached } from '../../common/text-memory.js';
import type { MemoryBudget } from '../memory-budget.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import type { Entry } from '../registry/entry.js';

/** A listing's own objects, even if it is empty. */
const LISTING_BYTES = 2000;

interface Kept<Value> {
  readonly value: Value;
  readonly bytes: number;
  readonly period: number;
}

/**
 * Holds rendered listings within the budget. A listing refers to its instances, and would keep them
 * in memory after they have left the registry. So time is cut into periods, each of which ends when
 * enough instances were replaced or removed, and a listing lasts only to the end of the next one.
 */
export class ListingCache<Value> implements RegistryObserver {
  private readonly kept: BoundedMap<string, Kept<Value>>;
  private period = 0;
  private outdatedBytes = 0;

  constructor(
    private readonly budget: MemoryBudget,
    maxBytes: number = budget.namedListings,
  ) {
    this.kept = new BoundedMap(Infinity, {
      maxBytes,
      bytesOf: (key, { bytes }) => bytesOfText(key) + bytes,
    });
  }

  get(key: string): Value | undefined {
    return this.kept.get(key)?.value;
  }

  /** Call after each rendering, with the sum of the listed instances' `bytes`. */
  set(key: string, value: Value, bytes: number = 0): void {
    this.kept.delete(key);
    this.kept.set(detached(key), { value, bytes: LISTING_BYTES + bytes, period: this.period });
  }

  changed({ previous }: Change): void {
    this.outdatedBytes += previous?.bytes ?? 0;
    if (this.outdatedBytes < this.budget.outdated / 2) return;
    for (const [key, { period }] of this.kept) if (period < this.period) this.kept.delete(key);
    this.period++;
    this.outdatedBytes = 0;
  }

  prune(isUnused: (value: Value) => boolean): void {
    for (const [key, { value }] of this.kept) if (isUnused(value)) this.kept.delete(key);
  }
}

export function bytesOfApps(apps: Iterable<ReadonlyMap<string, Entry>>): number {
  let bytes = 0;
  for (const instances of apps) for (const entry of instances.values()) bytes += entry.bytes;
  return bytes;
}
