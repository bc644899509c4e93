import { Injectable } from '@nestjs/common';
import type { AxiosInstance } from 'axios';
import type { ServiceInstance } from '../client/discovery/service-instance.js';
import type { Attempt, CallOptions, Choice } from './call-options.js';
import { CallRunner } from './call-runner.js';
import { ServicePools } from './choice/service-pools.js';
import { AxiosBalancer } from './http/axios-balancer.js';

/** Spreads calls over a service's instances, on any transport. */
@Injectable()
export class LoadBalancerClient {
  /** @internal */
  constructor(
    private readonly pools: ServicePools,
    private readonly runner: CallRunner,
    private readonly axiosBalancer: AxiosBalancer,
  ) {}

  /** The next instance, or a `NoInstanceError`. The balancer learns nothing of what follows. */
  choose(service: string, options: Choice = {}): ServiceInstance {
    return this.pools.get(service).pick(options).instance;
  }

  /**
   * Runs `attempt` on an instance, and again on another where that is safe. It settles as the last
   * try did, or rejects with a `NoInstanceError` or the signal's reason.
   */
  execute<T>(service: string, attempt: Attempt<T>, options: CallOptions<T> = {}): Promise<T> {
    return this.runner.run(service, attempt, options);
  }

  /** Makes your axios instance read the host of every URL as a service's name, and returns it. */
  attach<Instance extends AxiosInstance>(axios: Instance): Instance {
    this.axiosBalancer.attach(axios);
    return axios;
  }
}
