import type { Observable } from 'rxjs';
import type { ServiceInstance } from './service-instance.js';

/** Finds services. Lookups read a local copy of the registry, so they are cheap and never fail. */
export abstract class DiscoveryClient {
  /** The lower-cased names of the apps that have instances. */
  abstract getServices(): string[];

  /**
   * The instances with that VIP address, in any case; normally it is the app's name. The array is
   * frozen, and stays the same object until the service changes.
   */
  abstract getInstances(serviceId: string): readonly ServiceInstance[];

  /** Emits `getInstances(serviceId)` at once and after each change, until the app has closed. */
  abstract watch(serviceId: string): Observable<readonly ServiceInstance[]>;
}
