import type { Clock } from '../../common/clock.js';
import type { Steps } from '../../common/time-slices.js';
import { keyOfRecord } from '../../protocol/instance-key.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import type { RegistryCache } from './registry-cache.js';

/** Ends the hold on instances that a restarted registry lost, each after its own lease. */
export class RestartGrace {
  /** The latest hold of each instance, as the keys that it covers; an earlier one must not end it. */
  private readonly holds = new Map<string, readonly string[]>();

  constructor(
    private readonly clock: Clock,
    private readonly cache: RegistryCache,
  ) {}

  *start(held: readonly InstanceInfo[]): Steps {
    const holdsByLease = new Map<number, string[]>();
    for (const instance of held) {
      const keys = holdsByLease.get(instance.leaseInfo.durationInSecs) ?? [];
      holdsByLease.set(instance.leaseInfo.durationInSecs, keys);
      const key = keyOfRecord(instance);
      keys.push(key);
      this.holds.set(key, keys);
      yield;
    }
    for (const [seconds, keys] of holdsByLease) {
      this.clock.after(seconds * 1000, () => {
        const due = keys.filter((key) => this.holds.get(key) === keys);
        for (const key of due) this.holds.delete(key);
        void this.cache.release(due);
      });
    }
  }
}
