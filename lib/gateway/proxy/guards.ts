import { Injectable } from '@nestjs/common';
import { DiscoveryClient } from '../../client/discovery/discovery-client.js';
import { relax } from '../../config/keys.js';
import { Settings } from '../../config/settings.js';
import { CircuitBreakers } from '../../hystrix/circuit-breakers.js';
import { HystrixSettings } from '../../hystrix/hystrix-settings.js';
import { NoInstanceError } from '../../loadbalancer/no-instance.error.js';
import { GatewaySettings } from '../gateway-settings.js';
import { GatewayError } from '../gateway.error.js';
import { Guard } from './guard.js';

/** As in Zuul, a service has a circuit under its own name, and a `url` route has none. */
@Injectable()
export class Guards {
  private readonly services = new Map<string, Guard>();
  private readonly origins = new Map<string, Guard>();

  constructor(
    private readonly gateway: GatewaySettings,
    private readonly settings: Settings,
    private readonly breakers: CircuitBreakers,
    private readonly hystrix: HystrixSettings,
    private readonly discovery: DiscoveryClient,
  ) {
    breakers.expectsLaterCommands = true;
  }

  load(): Promise<void> {
    return this.breakers.load();
  }

  ofOrigin(origin: string): Guard {
    const guard = this.origins.get(origin) ?? new Guard(this.gateway.zuul.semaphore.maxSemaphores);
    this.origins.set(origin, guard);
    return guard;
  }

  known(service: string): Guard | undefined {
    return this.services.get(service);
  }

  /** A name without instances gets no new guard, so the registry bounds their number. */
  ofService(service: string): Guard {
    const known = this.services.get(service);
    if (known) return known;
    if (!this.exists(service)) throw GatewayError.ofTarget(new NoInstanceError(service));
    this.forgetGone();
    const guard = this.make(service);
    this.services.set(service, guard);
    return guard;
  }

  private exists(service: string): boolean {
    return this.discovery.getInstances(service).length > 0;
  }

  private forgetGone(): void {
    for (const [service, guard] of this.services) {
      if (!guard.isIdle || this.exists(service)) continue;
      this.services.delete(service);
      this.breakers.takeBack(service);
    }
  }

  private make(service: string): Guard {
    const { eureka, semaphore } = this.gateway.zuul;
    const definition = { key: service, poolKey: service };
    const policy = this.hystrix.policyOf(definition);
    // Hystrix's defaults, 1 s and 10 calls, are not Zuul's.
    const isSet = (key: string): boolean =>
      [service, 'default'].some((name) =>
        this.settings.isSet(`hystrix.command.${name}.execution.isolation.${key}`),
      );
    const own = Object.entries(eureka).find(([name]) => relax(name) === relax(service))?.[1];
    const limit =
      own?.semaphore.maxSemaphores ??
      (isSet('semaphore.max-concurrent-requests') ? policy.ownLimit : undefined) ??
      semaphore.maxSemaphores;
    const timeoutMs = isSet('thread.timeout-in-milliseconds') ? policy.timeoutMs : undefined;
    return new Guard(limit, this.breakers.lend(definition), timeoutMs, policy.fallsBack);
  }
}
