import { unescape } from 'node:querystring';
import { Injectable } from '@nestjs/common';
import { Clock } from '../../../common/clock.js';
import { setting } from '../../../config/setting.js';
import { Settings } from '../../../config/settings.js';
import { CircuitBreakers } from '../../../hystrix/circuit-breakers.js';
import type { Arguments } from '../../arguments.js';
import { TargetGate } from '../../proxy/target-gate.js';
import type { FilterKind, RouteFilter } from '../route-filter.js';
import { statusCode } from './argument-kinds.js';
import { CircuitBreakerFilter } from './circuit-breaker-filter.js';
import { compileTemplate, encodePath, type Template } from './uri-template.js';

/** Makes the `CircuitBreaker` filters. Those with one name share a circuit and a bulkhead. */
@Injectable()
export class RouteBreakers implements FilterKind {
  readonly shortcut = ['name'];
  private readonly gates = new Map<string, TargetGate>();
  private readonly hasTimeLimits: boolean;

  constructor(
    private readonly breakers: CircuitBreakers,
    private readonly clock: Clock,
    settings: Settings,
  ) {
    const schema = { disableTimeLimiter: setting.flag(false) };
    const { disableTimeLimiter } = settings.bind(
      'spring.cloud.circuitbreaker.resilience4j',
      schema,
    );
    this.hasTimeLimits = !disableTimeLimiter;
  }

  create(args: Arguments, routeId: string): RouteFilter {
    if (args.flag('resumeWithoutError', false)) {
      args.refuse('resumeWithoutError', 'would answer a failure with 200; set fallbackUri instead');
    }
    const statuses = args
      .list('statusCodes', [])
      .map((text) => statusCode(args, 'statusCodes', text));
    const fallback = fallbackOf(args);
    const gate = this.gateOf(args.text('name', '') || routeId);
    return new CircuitBreakerFilter(gate, statuses, fallback, this.clock);
  }

  keepOnly(states: ReadonlySet<unknown>): void {
    for (const [key, gate] of this.gates) {
      if (states.has(gate)) continue;
      this.gates.delete(key);
      this.breakers.takeBack(key);
    }
  }

  private gateOf(key: string): TargetGate {
    const known = this.gates.get(key);
    if (known) return known;
    const breaker = this.breakers.lend({ key, poolKey: key, hasResilience4jDefaults: true });
    const { hasTimeLimits } = this;
    // Getters, since a refresh gives the breaker another policy.
    const rules = {
      get limit(): number {
        return (breaker.policy.isSet.limit ? breaker.policy.ownLimit : undefined) ?? Infinity;
      },
      get timeoutMs(): number | undefined {
        return hasTimeLimits ? breaker.policy.timeoutMs : undefined;
      },
      get fallsBack(): boolean {
        return breaker.policy.fallsBack;
      },
    };
    const gate = new TargetGate(rules, breaker);
    this.gates.set(key, gate);
    return gate;
  }
}

function fallbackOf(args: Arguments): Template | undefined {
  const uri = args.text('fallbackUri', '');
  if (uri === '') return undefined;
  const path = /^(?:forward:(?:\/\/)?)?(\/(?!\/)[^?#]*)$/.exec(uri)?.[1];
  if (!path) return args.refuse('fallbackUri', 'must be a path such as forward:/fallback');
  return compileTemplate(unescape(path), encodePath);
}
