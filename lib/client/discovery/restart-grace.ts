import type { Clock, Timer } from '../../common/clock.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { keyOf } from './instance-records.js';
import type { RegistryCache } from './registry-cache.js';

/** Ends the hold on instances that a restarted registry lost, each after its own lease. */
export class RestartGrace {
  /** The latest hold of each instance; an earlier one must not end it. */
  private readonly holds = new Map<string, Timer>();

  constructor(
    private readonly clock: Clock,
    private readonly cache: RegistryCache,
  ) {}

  start(held: readonly InstanceInfo[]): void {
    const keysByLease = new Map<number, string[]>();
    for (const instance of held) {
      const keys = keysByLease.get(instance.leaseInfo.durationInSecs) ?? [];
      keysByLease.set(instance.leaseInfo.durationInSecs, keys);
      keys.push(keyOf(instance));
    }
    for (const [seconds, keys] of keysByLease) {
      const timer = this.clock.after(seconds * 1000, () => {
        const due = keys.filter((key) => this.holds.get(key) === timer);
        for (const key of due) this.holds.delete(key);
        this.cache.release(due);
      });
      for (const key of keys) this.holds.set(key, timer);
    }
  }
}
