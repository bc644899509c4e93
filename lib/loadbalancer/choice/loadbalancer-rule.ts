import type { ServiceInstance } from '../../client/discovery/service-instance.js';

/** Provide it in any module to replace round robin with a rule of your own. */
export abstract class LoadBalancerRule {
  /**
   * Returns one of `instances`, which are filtered already and never empty. `service` is in lower
   * case, and `key` is whatever the caller passed.
   */
  abstract choose(
    instances: readonly ServiceInstance[],
    call: { readonly service: string; readonly key?: unknown },
  ): ServiceInstance;
}
