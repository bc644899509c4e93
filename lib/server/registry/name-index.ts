import { detached } from '../../common/text-memory.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { type Change, isRemoval, type RegistryObserver } from './change.js';
import type { Entry } from './entry.js';
import { InstanceTable } from './instance-table.js';

/** Knows which apps use a name, such as a VIP, so that a lookup never walks the whole registry. */
export class NameIndex implements RegistryObserver {
  /** How many instances use each name, keyed by name and then by app. */
  private readonly uses = new InstanceTable<number>();

  constructor(
    private readonly entries: InstanceTable,
    readonly namesOf: (instance: InstanceInfo) => readonly string[],
  ) {
    entries.forEach((entry) => this.count(entry, 1));
  }

  changed(change: Change): void {
    if (!isRemoval(change)) this.count(change.entry, 1);
    if (change.previous) this.count(change.previous, -1);
  }

  /** The apps in which some instance has the name. */
  appsOf(name: string): Iterable<string> {
    return this.uses.apps.get(name)?.keys() ?? [];
  }

  /** The instances that have any of the names. */
  find(names: readonly string[]): InstanceTable {
    const found = new InstanceTable();
    const apps = new Set(names.flatMap((name) => [...this.appsOf(name)]));
    for (const app of apps) {
      for (const entry of this.entries.apps.get(app)?.values() ?? []) {
        const isWanted = this.namesOf(entry.instance).some((name) => names.includes(name));
        if (isWanted) found.set(entry, entry);
      }
    }
    return found;
  }

  private count({ app, instance }: Entry, step: number): void {
    for (const name of this.namesOf(instance)) {
      const count = (this.uses.get(name, app) ?? 0) + step;
      // Copied, because a substring would keep the whole VIP list in memory.
      const key = this.uses.apps.has(name) ? name : detached(name);
      if (count > 0) this.uses.set({ app: key, id: app }, count);
      else this.uses.delete({ app: name, id: app });
    }
  }
}
