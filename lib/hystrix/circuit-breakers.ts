import { Injectable, Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { Clock } from '../common/clock.js';
import { EurekaEvents } from '../common/eureka-events.js';
import { EurekaMetrics } from '../common/eureka-metrics.js';
import { printable } from '../common/log-text.js';
import { breakerMetrics } from './breaker.metrics.js';
import { CircuitBreaker, type Slots } from './circuit-breaker.js';
import { Circuit } from './circuit.js';
import { type FailureWindowFactory, loadFailureWindow } from './failure-window.js';
import { type CommandDefinition, HystrixSettings } from './hystrix-settings.js';
import { type CircuitState, CircuitStateChangedEvent } from './hystrix.events.js';

/** One app's breakers. */
@Injectable()
export class CircuitBreakers implements OnApplicationBootstrap {
  /** Set by a feature that makes breakers after the start, whose settings then seem unused. */
  expectsLaterCommands = false;
  private readonly logger = new Logger('Hystrix');
  private readonly breakers = new Map<string, CircuitBreaker>();
  /** The keys of the breakers that no command has asked for. */
  private readonly lent = new Set<string>();
  private readonly pools = new Map<string, Slots>();
  private newWindow?: FailureWindowFactory;

  constructor(
    private readonly settings: HystrixSettings,
    private readonly clock: Clock,
    private readonly events: EurekaEvents,
    metrics: EurekaMetrics,
  ) {
    metrics.add(...breakerMetrics(() => [...this.breakers.values()]));
  }

  /** Must precede `get`. Only this needs opossum to be installed. */
  async load(): Promise<void> {
    this.newWindow ??= await loadFailureWindow();
  }

  /**
   * The key's breaker, made from the first definition that names it. It is kept for good, so keys
   * must come from a bounded set.
   */
  get(definition: CommandDefinition): CircuitBreaker {
    const { key, poolKey } = definition;
    this.lent.delete(key);
    return this.breakers.get(key) ?? this.make(definition, () => this.pool(poolKey));
  }

  /** Like `get`, for a key that comes and goes. A breaker made here shares no pool. */
  lend(definition: CommandDefinition): CircuitBreaker {
    const { key, poolKey } = definition;
    const known = this.breakers.get(key);
    if (known) return known;
    this.lent.add(key);
    return this.make(definition, () => this.newPool(poolKey));
  }

  /** Forgets a breaker that was lent, unless a command has it too. */
  takeBack(key: string): void {
    if (this.lent.delete(key)) this.breakers.delete(key);
  }

  onApplicationBootstrap(): void {
    const unused = this.expectsLaterCommands ? [] : this.settings.unusedKeys();
    if (unused.length === 0) return;
    const keys = unused.map(printable).join(', ');
    this.logger.warn(`These settings have no effect, since no command uses them: ${keys}`);
  }

  private make(definition: CommandDefinition, pool: () => Slots): CircuitBreaker {
    if (!this.newWindow) throw new Error('CircuitBreakers.load() must be awaited first');
    const { key } = definition;
    const policy = this.settings.policyOf(definition);
    const circuit = new Circuit(policy, this.clock, this.newWindow, (previous, state) =>
      this.announce(key, previous, state),
    );
    const slots = policy.ownLimit ? { limit: policy.ownLimit, taken: 0 } : pool();
    const breaker = new CircuitBreaker(key, circuit, policy, slots, this.clock);
    this.breakers.set(key, breaker);
    return breaker;
  }

  private pool(key: string): Slots {
    const slots = this.pools.get(key) ?? this.newPool(key);
    this.pools.set(key, slots);
    return slots;
  }

  private newPool(key: string): Slots {
    return { limit: this.settings.poolLimitOf(key), taken: 0 };
  }

  private announce(key: string, previous: CircuitState, state: CircuitState): void {
    if (previous === 'closed') this.logger.warn(`The circuit of ${printable(key)} is open`);
    if (state === 'closed') this.logger.log(`The circuit of ${printable(key)} is closed again`);
    this.events.emit(new CircuitStateChangedEvent(key, previous, state));
  }
}
