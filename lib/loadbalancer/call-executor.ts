import { Injectable } from '@nestjs/common';
import type { Attempt, CallOptions } from './call-options.js';
import { CallRunner } from './call-runner.js';

interface Balancer {
  execute<T>(service: string, attempt: Attempt<T>, options: CallOptions<T>): Promise<T>;
}

/**
 * Passes axios's calls to the app's `LoadBalancerClient`, which may be a replacement of ours.
 * That class depends on `AxiosBalancer`, so it cannot be injected there: the module hands it over.
 */
@Injectable()
export class CallExecutor implements Balancer {
  private balancer?: Balancer;

  constructor(private readonly runner: CallRunner) {}

  delegateTo(balancer: Balancer): void {
    this.balancer = balancer;
  }

  /** A call made while Nest still creates providers goes straight to the built-in runner. */
  execute<T>(service: string, attempt: Attempt<T>, options: CallOptions<T>): Promise<T> {
    if (this.balancer) return this.balancer.execute(service, attempt, options);
    return this.runner.run(service, attempt, options);
  }
}
