import type { Clock } from '../../common/clock.js';
import { type Change, isRemoval, type RegistryObserver } from './change.js';
import type { Entry } from './entry.js';
import { InstanceTable } from './instance-table.js';

/** Live instances cost nothing extra here; removed ones would otherwise grow with the churn. */
export const MAX_REMOVALS = 20_000;

/** What a delta holds: each instance that changed lately, in its latest state. */
export class RecentChanges implements RegistryObserver {
  entries = new InstanceTable();
  /** Rises whenever the content changes. */
  version = 1;
  private changedAt = new InstanceTable<number>();
  private removals = 0;
  private incompleteUntil = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly retentionMs: number,
  ) {}

  /** False after an overflow, until the lost changes are too old to be missed. */
  get isComplete(): boolean {
    return this.clock.monotonic() >= this.incompleteUntil;
  }

  changed(change: Change): void {
    const { entry } = change;
    this.forgetRemoval(this.entries.get(entry.app, entry.id));
    if (isRemoval(change) && ++this.removals > MAX_REMOVALS) return this.overflow();
    this.entries.set(entry, entry);
    this.changedAt.set(entry, this.clock.monotonic());
    this.version++;
  }

  prune(): void {
    const oldest = this.clock.monotonic() - this.retentionMs;
    this.entries.forEach((entry) => {
      if ((this.changedAt.get(entry.app, entry.id) ?? -Infinity) >= oldest) return;
      this.forgetRemoval(entry);
      this.entries.delete(entry);
      this.changedAt.delete(entry);
      this.version++;
    });
  }

  private forgetRemoval(entry: Entry | undefined): void {
    if (entry?.instance.actionType === 'DELETED') this.removals--;
  }

  private overflow(): void {
    this.entries = new InstanceTable();
    this.changedAt = new InstanceTable();
    this.removals = 0;
    this.version++;
    this.incompleteUntil = this.clock.monotonic() + this.retentionMs;
  }
}
