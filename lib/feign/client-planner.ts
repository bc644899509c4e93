import { Injectable, type Type } from '@nestjs/common';
import { describeError } from '../common/log-text.js';
import { CircuitBreakers } from '../hystrix/circuit-breakers.js';
import { readEndpoints } from './contract.js';
import type { MethodPlan } from './feign-call.js';
import type { FeignClientOptions } from './feign-client.decorator.js';
import { type ClientPolicy, FeignSettings } from './feign-settings.js';
import { FeignTransport } from './feign-transport.js';

/** Checks a client's declaration, and joins its methods to their settings and breakers. */
@Injectable()
export class ClientPlanner {
  constructor(
    private readonly settings: FeignSettings,
    private readonly transport: FeignTransport,
    private readonly breakers: CircuitBreakers,
  ) {}

  plan(client: Type, options: FeignClientOptions): MethodPlan[] {
    const policy = this.policyOf(client, options);
    const endpoints = readEndpoints(client, policy.path);
    const names = { id: options.contextId ?? policy.name, keys: endpoints.map(({ key }) => key) };
    return endpoints.map((endpoint) => ({
      endpoint,
      policy,
      transport: this.transport,
      breaker: policy.hasBreaker
        ? this.breakers.get({ key: endpoint.key, poolKey: policy.name, client: names })
        : undefined,
    }));
  }

  private policyOf(client: Type, options: FeignClientOptions): ClientPolicy {
    try {
      if (client.length > 0) throw new Error('its constructor cannot take parameters');
      if (options.fallback && options.fallbackFactory) {
        throw new Error('give fallback or fallbackFactory, not both');
      }
      return this.settings.policyOf(client.name, options);
    } catch (cause) {
      throw new Error(`@FeignClient on ${client.name}: ${describeError(cause)}`, { cause });
    }
  }
}
