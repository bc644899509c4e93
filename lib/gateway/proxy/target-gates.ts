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
import { TargetGate, type TargetGateRules } from './target-gate.js';

/** As in Zuul, a service has a circuit under its own name, and a `url` route has none. */
@Injectable()
export class TargetGates {
  private readonly services = new Map<string, TargetGate>();
  private readonly origins = new Map<string, TargetGate>();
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

  /** For a refresh. The gates stay, since they count the requests that wait. */
  prepare(zuul: ZuulValues, next: Settings): Apply {
    const policies = new BreakerSettings(next);
    return () => {
      this.zuul = zuul;
      this.policies = policies;
      for (const [service, gate] of this.services)
        gate.changeRules(serviceRules(service, zuul, policies));
      for (const [origin, gate] of this.origins) {
        if (gate.isIdle) this.origins.delete(origin);
        else gate.changeRules(originRules(zuul));
      }
    };
  }

  ofOrigin(origin: string): TargetGate {
    const gate = this.origins.get(origin) ?? new TargetGate(originRules(this.zuul));
    this.origins.set(origin, gate);
    return gate;
  }

  known(service: string): TargetGate | undefined {
    return this.services.get(service);
  }

  /** A name without instances gets no new gate, so the registry bounds their number. */
  ofService(service: string): TargetGate {
    const known = this.services.get(service);
    if (known) return known;
    if (!this.exists(service)) throw GatewayError.ofTarget(new NoInstanceError(service));
    this.forgetGone();
    const breaker = this.breakers.lend({ key: service, poolKey: service });
    const gate = new TargetGate(serviceRules(service, this.zuul, this.policies), breaker);
    this.services.set(service, gate);
    return gate;
  }

  private exists(service: string): boolean {
    return this.catalog.getInstances(service).length > 0;
  }

  private forgetGone(): void {
    for (const [service, gate] of this.services) {
      if (!gate.isIdle || this.exists(service)) continue;
      this.services.delete(service);
      this.breakers.takeBack(service);
    }
  }
}

function originRules({ semaphore }: ZuulValues): TargetGateRules {
  return { limit: semaphore.maxSemaphores, fallsBack: true };
}

function serviceRules(
  service: string,
  zuul: ZuulValues,
  policies: BreakerSettings,
): TargetGateRules {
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
