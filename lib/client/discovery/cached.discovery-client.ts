import { map, type Observable } from 'rxjs';
import type { InstanceInfo } from '../../protocol/instance.js';
import { DiscoveryClient } from './discovery-client.js';
import { RegistryCache } from './registry-cache.js';
import { type ServiceInstance, toServiceInstance } from './service-instance.js';

export class CachedDiscoveryClient extends DiscoveryClient {
  // An unchanged instance stays the same object too, so that callers can key their own state by it.
  private readonly instanceOf = memoize(toServiceInstance);
  private readonly listOf = memoize((records: readonly InstanceInfo[]) =>
    Object.freeze(records.map(this.instanceOf)),
  );

  constructor(private readonly cache: RegistryCache) {
    super();
  }

  getServices(): string[] {
    return this.cache.byApp
      .names()
      .map((name) => name.toLowerCase())
      .sort();
  }

  getInstances(serviceId: string): readonly ServiceInstance[] {
    return this.listOf(this.cache.byVip.get(serviceId.toLowerCase()));
  }

  watch(serviceId: string): Observable<readonly ServiceInstance[]> {
    return this.cache.watch(serviceId.toLowerCase()).pipe(map(this.listOf));
  }
}

function memoize<Key extends object, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const made = new WeakMap<Key, Value>();
  return (key) => {
    let value = made.get(key);
    if (value === undefined) made.set(key, (value = make(key)));
    return value;
  };
}
