import type { Clock } from '../../common/clock.js';
import type { Change, RegistryObserver } from './change.js';
import type { Entry } from './entry.js';
import { InstanceTable } from './instance-table.js';

/** Only removed instances need a limit: the live ones are shared with the store. */
export const MAX_REMOVALS = 20_000;
const MAX_REMOVED_LENGTH = 20_000_000;
/** A few milliseconds of work. More are pruned after waiting requests have had their turn. */
const PRUNED_PER_TURN = 2000;

/** What a delta holds: each instance that changed lately, in its latest state. */
export class RecentChanges implements RegistryObserver {
  entries = new InstanceTable();
  /** Rises whenever the content changes. */
  version = 1;
  /** When each entry changed, oldest first. */
  private readonly changedAt = new Map<Entry, number>();
  private removals = 0;
  private removedLength = 0;
  private removedBytes = 0;
  private incompleteUntil = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly retentionMs: number,
    private readonly maxRemovedBytes: number,
  ) {}

  /** False after an overflow, until the lost changes would have left the delta anyway. */
  get isComplete(): boolean {
    return this.clock.monotonic() >= this.incompleteUntil;
  }

  changed({ entry }: Change): void {
    const previous = this.entries.get(entry.app, entry.id);
    if (previous) this.changedAt.delete(previous);
    this.countRemoval(previous, -1);
    this.countRemoval(entry, 1);
    const isOverfull =
      this.removals > MAX_REMOVALS ||
      this.removedLength > MAX_REMOVED_LENGTH ||
      this.removedBytes > this.maxRemovedBytes;
    if (isOverfull) return this.overflow();
    this.entries.set(entry, entry);
    this.changedAt.set(entry, this.clock.monotonic());
    this.version++;
  }

  prune(): void {
    const oldest = this.clock.monotonic() - this.retentionMs;
    let pruned = 0;
    for (const [entry, changedAt] of this.changedAt) {
      if (changedAt >= oldest) return;
      if (pruned++ === PRUNED_PER_TURN) return void this.clock.after(0, () => this.prune());
      this.countRemoval(entry, -1);
      this.entries.delete(entry);
      this.changedAt.delete(entry);
      this.version++;
    }
  }

  private countRemoval(entry: Entry | undefined, step: 1 | -1): void {
    if (entry?.instance.actionType !== 'DELETED') return;
    this.removals += step;
    this.removedLength += step * entry.length;
    this.removedBytes += step * entry.bytes;
  }

  private overflow(): void {
    this.entries = new InstanceTable();
    this.changedAt.clear();
    this.removals = this.removedLength = this.removedBytes = 0;
    this.version++;
    this.incompleteUntil = this.clock.monotonic() + this.retentionMs;
  }
}
