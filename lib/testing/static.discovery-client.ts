import type { Observable } from 'rxjs';
import { CachedDiscoveryClient } from '../client/discovery/cached.discovery-client.js';
import { DiscoveryClient } from '../client/discovery/discovery-client.js';
import { RegistryCache } from '../client/discovery/registry-cache.js';
import type { ServiceInstance } from '../client/discovery/service-instance.js';
import { recordOf, type Services, type TestInstance } from './test-instance.js';

/** A `DiscoveryClient` that knows only what a test tells it. */
export class StaticDiscoveryClient extends DiscoveryClient {
  private readonly cache = new RegistryCache(true);
  private readonly lookups = new CachedDiscoveryClient(this.cache);

  constructor(services: Services = {}) {
    super();
    for (const [service, instances] of Object.entries(services))
      this.setInstances(service, instances);
  }

  /** Replaces the service's instances, and tells its watchers. */
  setInstances(service: string, instances: readonly TestInstance[]): void {
    const others = this.cache.all().filter(({ app }) => app !== service.toUpperCase());
    this.cache.replace([...others, ...instances.map((instance) => recordOf(service, instance))]);
  }

  getServices(): string[] {
    return this.lookups.getServices();
  }

  getInstances(serviceId: string): readonly ServiceInstance[] {
    return this.lookups.getInstances(serviceId);
  }

  watch(serviceId: string): Observable<readonly ServiceInstance[]> {
    return this.lookups.watch(serviceId);
  }

  /** @internal */
  onApplicationShutdown(): void {
    this.cache.onApplicationShutdown();
  }
}
