import type { InstanceInfo } from '../../protocol/instance.js';
import { InstanceIndex } from './instance-index.js';
import { splitVips } from './instance-records.js';

/** The look-ups on the instances of one region. */
export class RegionIndexes {
  readonly byApp = new InstanceIndex(({ app }) => [app]);
  readonly byVip = new InstanceIndex(({ vipAddress }) => splitVips(vipAddress));
  readonly bySecureVip = new InstanceIndex(({ secureVipAddress }) => splitVips(secureVipAddress));
  readonly all = [this.byApp, this.byVip, this.bySecureVip];

  update(key: string, before: InstanceInfo | undefined, after: InstanceInfo | undefined): void {
    for (const index of this.all) index.update(key, before, after);
  }
}
