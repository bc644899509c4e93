import { Injectable } from '@nestjs/common';
import { relax } from '../../config/keys.js';
import type { Apply } from '../../config/refresh/live-part.js';
import type { Settings } from '../../config/settings.js';
import { BreakerSettings } from '../../hystrix/breaker-settings.js';
import { CircuitBreakers } from '../../hystrix/circuit-breakers.js';
import { NoInstanceError } from '../../loadbalancer/no-instance.error.js';
import { ServiceCatalog } from '../../loadbalancer/service-catalog.js';
import { GatewaySettings, type ZuulValues } from '../gateway-settings.js';
import { GatewayError } from '../gateway.error.js';
import { Guard, type GuardRules } from './guard.js';

/** As in Zuul, a service has a circuit under its own name, and a `url` route has none. */
@Injectable()
export class Guards {
  private readonly services = new Map<string, Guard>();
  private readonly origins = new Map<string, Guard>();
  private zuul: ZuulValues;

  constructor(
    gateway: GatewaySettings,
    private readonly breakers: CircuitBreakers,
    private policies: BreakerSettings,
    private readonly catalog: ServiceCatalog,
  ) {
    this.zuul = gateway.zuul;
    breakers.expectLaterCommands();
  }

  /** For a refresh. The guards stay, since they count the requests that wait. */
  prepare(zuul: ZuulValues, next: Settings): Apply {
    const policies = new BreakerSettings(next);
    return () => {
      this.zuul = zuul;
      this.policies = policies;
      for (const [service, guard] of this.services)
        guard.rules = serviceRules(service, zuul, policies);
      for (const [origin, guard] of this.origins) {
        if (guard.isIdle) this.origins.delete(origin);
        else guard.rules = originRules(zuul);
      }
    };
  }

  ofOrigin(origin: string): Guard {
    const guard = this.origins.get(origin) ?? new Guard(originRules(this.zuul));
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
    const breaker = this.breakers.lend({ key: service, poolKey: service });
    const guard = new Guard(serviceRules(service, this.zuul, this.policies), breaker);
    this.services.set(service, guard);
    return guard;
  }

  private exists(service: string): boolean {
    return this.catalog.getInstances(service).length > 0;
  }

  private forgetGone(): void {
    for (const [service, guard] of this.services) {
      if (!guard.isIdle || this.exists(service)) continue;
      this.services.delete(service);
      this.breakers.takeBack(service);
    }
  }
}

function originRules({ semaphore }: ZuulValues): GuardRules {
  return { limit: semaphore.maxSemaphores, fallsBack: true };
}

function serviceRules(service: string, zuul: ZuulValues, policies: BreakerSettings): GuardRules {
  const policy = policies.policyOf({ key: service, poolKey: service });
  // A command's defaults, 1 s and 10 calls, are not Zuul's.
  const { isSet } = policy;
  const own = Object.entries(zuul.eureka).find(([name]) => relax(name) === relax(service))?.[1];
  return {
    limit:
      own?.semaphore.maxSemaphores ??
      (isSet.limit ? policy.ownLimit : undefined) ??
      zuul.semaphore.maxSemaphores,
    timeoutMs: isSet.timeout ? policy.timeoutMs : undefined,
    fallsBack: policy.fallsBack,
  };
}
