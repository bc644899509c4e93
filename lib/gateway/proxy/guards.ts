import { Injectable } from '@nestjs/common';
import { relax } from '../../config/keys.js';
import { Settings } from '../../config/settings.js';
import { CircuitBreakers } from '../../hystrix/circuit-breakers.js';
import { HystrixSettings } from '../../hystrix/hystrix-settings.js';
import { GatewaySettings } from '../gateway-settings.js';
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

  /** Each new guard clears out those of services that have gone, so the registry bounds them. */
  open(service: string, exists: (service: string) => boolean): Guard {
    for (const [name, guard] of this.services) {
      if (!guard.isIdle || exists(name)) continue;
      this.services.delete(name);
      this.breakers.takeBack(name);
    }
    const guard = this.make(service);
    this.services.set(service, guard);
    return guard;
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
