import type { Clock } from '../../common/clock.js';
import type { Steps } from '../../common/time-slices.js';
import { keyOfRecord } from '../../protocol/instance-key.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import type { RegistryCache } from './registry-cache.js';

/** Removes the instances that a restarted registry lost, each after its own lease duration. */
export class RestartGrace {
  /** The batch in which each instance was last held. Only that batch's timer may release it. */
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
