import type { InstanceInfo } from '../../protocol/instance.js';
import { bytesOfVips } from './footprint.js';
import { InstanceTable } from './instance-table.js';

/**
 * Counts the memory that VIPs take in the indexes. A list that an app's instances share counts
 * once.
 */
export class VipUses {
  bytes = 0;
  private readonly uses = new InstanceTable<number>();

  count({ app, vipAddress, secureVipAddress }: InstanceInfo, step: 1 | -1): void {
    this.countList(app, 'vip', vipAddress, step);
    this.countList(app, 'svip', secureVipAddress, step);
  }

  private countList(app: string, kind: string, list: string | undefined, step: 1 | -1): void {
    const bytes = bytesOfVips(list, app);
    if (bytes === 0) return;
    const key = { app, id: `${kind} ${list}` };
    const before = this.uses.get(app, key.id) ?? 0;
    const after = before + step;
    if (after > 0) this.uses.set(key, after);
    else this.uses.delete(key);
    if (before === 0 || after === 0) this.bytes += step * bytes;
  }
}
