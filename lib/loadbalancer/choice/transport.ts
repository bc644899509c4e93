import type { ServiceInstance } from '../../client/discovery/service-instance.js';

/** A protocol other than HTTP, which an instance may serve on a port of its own. */
export interface Transport {
  readonly name: string;
  /** The instance with this transport's port and URI, or nothing if it does not serve it. */
  locate(instance: ServiceInstance): ServiceInstance | undefined;
}
