import { type Change, isRemoval, type RegistryObserver } from './change.js';
import type { Entry } from './entry.js';
import { InstanceTable } from './instance-table.js';

export type VipKind = 'vipAddress' | 'secureVipAddress';

/** As in Java, the parts are neither trimmed nor folded in case. */
export function vipsOf(entry: Entry | undefined, kind: VipKind): string[] {
  return entry?.instance[kind]?.split(',') ?? [];
}

/** Knows which apps use a VIP, so that a lookup never walks the whole registry. */
export class VipIndex implements RegistryObserver {
  /** Instance counts, with the VIP in the place of the app and the app in that of the id. */
  private readonly uses = new InstanceTable<number>();

  constructor(
    private readonly entries: InstanceTable,
    private readonly kind: VipKind,
  ) {}

  changed(change: Change): void {
    const entry = isRemoval(change) ? undefined : change.entry;
    if (entry?.instance[this.kind] === change.previous?.instance[this.kind]) return;
    for (const vip of vipsOf(change.previous, this.kind)) this.count(vip, change.entry.app, -1);
    for (const vip of vipsOf(entry, this.kind)) this.count(vip, change.entry.app, 1);
  }

  find(vip: string): InstanceTable {
    const found = new InstanceTable();
    for (const app of this.uses.apps.get(vip)?.keys() ?? []) {
      for (const entry of this.entries.apps.get(app)?.values() ?? []) {
        if (vipsOf(entry, this.kind).includes(vip)) found.set(entry, entry);
      }
    }
    return found;
  }

  private count(vip: string, app: string, step: number): void {
    const count = (this.uses.get(vip, app) ?? 0) + step;
    if (count > 0) this.uses.set({ app: vip, id: app }, count);
    else this.uses.delete({ app: vip, id: app });
  }
}
