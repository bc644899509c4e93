import { Injectable } from '@nestjs/common';
import { relax } from '../../config/keys.js';
import { Settings } from '../../config/settings.js';
import type { CircuitBreaker } from '../../hystrix/circuit-breaker.js';
import { CircuitBreakers } from '../../hystrix/circuit-breakers.js';
import type { Report } from '../../hystrix/circuit.js';
import { HystrixSettings } from '../../hystrix/hystrix-settings.js';
import { GatewaySettings } from '../gateway-settings.js';
import { GatewayError } from '../gateway.error.js';

type Outcome = Parameters<CircuitBreaker['outcomes']['get']>[0];

const UNREPORTED: Report = () => undefined;

/**
 * One target's limit and circuit. It drives the circuit itself: `CircuitBreaker.execute` would time
 * an upload as a whole, and costs a timer, a signal and an async context for each request.
 */
export class Guard {
  private waiting = 0;

  constructor(
    private readonly limit: number,
    private readonly breaker?: CircuitBreaker,
    /** Hystrix's time-out, where the user has set one. */
    readonly timeoutMs?: number,
    readonly fallsBack = true,
  ) {}

  /** What it returns goes to `leave`. */
  enter(): Report {
    // A full house says nothing against the target, so it does not open the circuit.
    if (this.waiting >= this.limit) throw this.refusal('rejected', 'Too many requests are waiting');
    const report = this.breaker ? this.breaker.circuit.admit() : UNREPORTED;
    if (!report) throw this.refusal('short-circuited', 'The circuit is open');
    this.waiting++;
    if (this.breaker) this.breaker.inFlight++;
    return report;
  }

  leave(report: Report, outcome: 'success' | 'failure' | 'timeout' | 'cancelled'): void {
    this.waiting--;
    if (this.breaker) this.breaker.inFlight--;
    this.count(outcome);
    if (outcome === 'cancelled') report('unknown');
    else report(outcome === 'success' ? 'good' : 'bad');
  }

  countFallback(): void {
    if (this.breaker) this.breaker.fallbacks++;
  }

  private refusal(outcome: Outcome, message: string): GatewayError {
    this.count(outcome);
    return new GatewayError(503, message);
  }

  private count(outcome: Outcome): void {
    this.breaker?.outcomes.set(outcome, (this.breaker.outcomes.get(outcome) ?? 0) + 1);
  }
}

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

  /** Guards are kept for good, so ask only for a service that exists. */
  open(service: string): Guard {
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
    const guard = new Guard(limit, this.breakers.get(definition), timeoutMs, policy.fallsBack);
    this.services.set(service, guard);
    return guard;
  }
}
