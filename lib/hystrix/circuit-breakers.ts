import { Injectable, Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { Clock } from '../common/clock.js';
import { EurekaEvents } from '../common/eureka-events.js';
import { EurekaMetrics } from '../common/eureka-metrics.js';
import { printable } from '../common/log-text.js';
import type { Apply } from '../config/refresh/live-part.js';
import { Settings } from '../config/settings.js';
import { BreakerSettings } from './breaker-settings.js';
import { breakerMetrics } from './breaker.metrics.js';
import { CircuitBreaker, type Slots } from './circuit-breaker.js';
import { Circuit } from './circuit.js';
import type { CommandDefinition } from './command-definition.js';
import type { CommandPolicy } from './command-policy.js';
import { type CircuitState, CircuitStateChangedEvent } from './hystrix.events.js';

interface Entry {
  readonly breaker: CircuitBreaker;
  readonly definition: CommandDefinition;
  /** For a breaker that shares no pool. */
  readonly ownSlots: Slots;
}

/** One app's breakers. */
@Injectable()
export class CircuitBreakers implements OnApplicationBootstrap {
  private expectsLaterCommands = false;
  private readonly logger = new Logger('Hystrix');
  private readonly breakers = new Map<string, Entry>();
  /** The number of borrowers of each temporary breaker: one that was lent, and never got with `get`. */
  private readonly lent = new Map<string, number>();
  private readonly pools = new Map<string, Slots>();
  private readonly bulkheads = new Map<string, Slots>();

  constructor(
    private settings: BreakerSettings,
    private readonly clock: Clock,
    private readonly events: EurekaEvents,
    metrics: EurekaMetrics,
    sources: Settings,
  ) {
    metrics.add(...breakerMetrics(() => [...this.breakers.values()].map(({ breaker }) => breaker)));
    sources.onRefresh({ keys: ['hystrix', 'resilience4j'], prepare: (next) => this.prepare(next) });
  }

  /**
   * The key's breaker, made from the first definition that names it. It is kept for good, so keys
   * must come from a bounded set.
   */
  get(definition: CommandDefinition): CircuitBreaker {
    const { key } = definition;
    this.lent.delete(key);
    return this.breakers.get(key)?.breaker ?? this.make(definition);
  }

  /** Like `get`, for a key that comes and goes. A breaker made here shares no pool. */
  lend(definition: CommandDefinition): CircuitBreaker {
    const { key } = definition;
    const known = this.breakers.get(key);
    if (!known || this.lent.has(key)) this.lent.set(key, (this.lent.get(key) ?? 0) + 1);
    return known?.breaker ?? this.make(definition);
  }

  /** Forgets a breaker that was lent, unless a command or another borrower has it too. */
  takeBack(key: string): void {
    const borrowers = this.lent.get(key) ?? 0;
    if (borrowers > 1) this.lent.set(key, borrowers - 1);
    else if (this.lent.delete(key)) this.breakers.delete(key);
  }

  /** For a feature that makes breakers after the start. Their settings are not reported as unused. */
  expectLaterCommands(): void {
    this.expectsLaterCommands = true;
  }

  onApplicationBootstrap(): void {
    const unused = this.expectsLaterCommands
      ? this.settings.unusedRetryKeys()
      : this.settings.unusedKeys();
    if (unused.length === 0) return;
    const keys = unused.map(printable).join(', ');
    this.logger.warn(`These settings have no effect, since no command uses them: ${keys}`);
  }

  private prepare(next: Settings): Apply {
    const settings = new BreakerSettings(next);
    const changes = [...this.breakers.values()].map((entry) => ({
      ...entry,
      policy: settings.policyOf(entry.definition),
    }));
    return () => {
      this.settings = settings;
      for (const [key, slots] of this.pools) slots.limit = settings.poolLimitOf(key);
      for (const { breaker, definition, ownSlots, policy } of changes) {
        breaker.reconfigure(policy, this.slotsOf(definition, policy, ownSlots));
      }
    };
  }

  private make(definition: CommandDefinition): CircuitBreaker {
    const { key } = definition;
    const policy = this.settings.policyOf(definition);
    const circuit = new Circuit(policy.circuit, this.clock, (previous, state) =>
      this.announce(key, previous, state),
    );
    const ownSlots: Slots = { limit: 0, taken: 0 };
    const slots = this.slotsOf(definition, policy, ownSlots);
    const breaker = new CircuitBreaker(key, circuit, policy, slots, this.clock);
    this.breakers.set(key, { breaker, definition, ownSlots });
    return breaker;
  }

  private slotsOf({ key, poolKey }: CommandDefinition, policy: CommandPolicy, own: Slots): Slots {
    const { ownLimit, sharedAs } = policy;
    if (ownLimit === undefined && !this.lent.has(key)) return this.pool(poolKey);
    const slots = sharedAs === undefined ? own : this.bulkhead(sharedAs);
    slots.limit = ownLimit ?? this.settings.poolLimitOf(poolKey);
    return slots;
  }

  private bulkhead(name: string): Slots {
    const slots = this.bulkheads.get(name) ?? { limit: 0, taken: 0 };
    this.bulkheads.set(name, slots);
    return slots;
  }

  private pool(key: string): Slots {
    const slots = this.pools.get(key) ?? { limit: this.settings.poolLimitOf(key), taken: 0 };
    this.pools.set(key, slots);
    return slots;
  }

  private announce(key: string, previous: CircuitState, state: CircuitState): void {
    if (previous === 'closed') this.logger.warn(`The circuit of ${printable(key)} is open`);
    if (state === 'closed') this.logger.log(`The circuit of ${printable(key)} is closed again`);
    this.events.emit(new CircuitStateChangedEvent(key, previous, state));
  }
}
