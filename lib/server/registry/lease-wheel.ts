import type { Clock } from '../../common/clock.js';
import { type Change, isRemoval, type RegistryObserver } from './change.js';
import type { Entry } from './entry.js';

const SLOT_MS = 1000;

/**
 * A timing wheel that finds the silent instances without looking at the others. Each entry waits
 * in the slot of the earliest time at which it can be silent. A heartbeat only makes that time
 * later, so it leaves the wheel alone: the entry moves on when its slot comes up.
 */
export class LeaseWheel implements RegistryObserver {
  private readonly slots = new Map<number, Set<Entry>>();
  /** The slot that holds every entry that is due, the silent ones included. It never decreases. */
  private current: number;

  constructor(private readonly clock: Clock) {
    this.current = slotAt(clock.monotonic());
  }

  changed(change: Change): void {
    if (change.previous) this.remove(change.previous);
    if (!isRemoval(change)) this.add(change.entry);
  }

  /** The instances that have missed a heartbeat. */
  silent(): Entry[] {
    const now = this.clock.monotonic();
    const first = this.current;
    this.current = Math.max(first, slotAt(now));
    const silent: Entry[] = [];
    // Backwards, so that an entry which moves to the current slot is not seen twice.
    for (let slot = this.current; slot >= first; slot--) {
      const entries = this.slots.get(slot);
      this.slots.delete(slot);
      for (const entry of entries ?? []) {
        if (entry.lease.isSilentAt(now)) silent.push(entry);
        this.add(entry);
      }
    }
    return silent;
  }

  private add(entry: Entry): void {
    const slot = (entry.lease.slot = Math.max(this.current, slotAt(entry.lease.silentFrom)));
    const entries = this.slots.get(slot);
    if (entries) entries.add(entry);
    else this.slots.set(slot, new Set([entry]));
  }

  private remove(entry: Entry): void {
    const entries = this.slots.get(entry.lease.slot);
    entries?.delete(entry);
    if (entries?.size === 0) this.slots.delete(entry.lease.slot);
  }
}

function slotAt(time: number): number {
  return Math.floor(time / SLOT_MS);
}
