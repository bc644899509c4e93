import { firstDefined } from '../common/first-defined.js';
import { relax } from '../config/keys.js';
import type { Options, Values } from '../config/schema.js';
import type { Settings } from '../config/settings.js';
import { commandSchema, hystrixSchema } from './hystrix.schema.js';

/** The tree under `hystrix:` in YAML, in camelCase. What is set here wins over all other sources. */
export type HystrixOptions = Options<typeof hystrixSchema>;
/** The tree under `hystrix.command.<key>`, in camelCase. */
export type CommandProperties = Options<typeof commandSchema>;

export interface CommandDefinition {
  readonly key: string;
  /** A second name under which the settings may know the command. */
  readonly alias?: string;
  readonly poolKey: string;
  /** They rank above `hystrix.command.default` and below `hystrix.command.<key>`. */
  readonly properties?: CommandProperties;
}

export interface CircuitPolicy {
  readonly forced?: 'open' | 'closed';
  readonly volume: number;
  readonly errorPercentage: number;
  readonly sleepMs: number;
  readonly windowMs: number;
  readonly buckets: number;
}

export interface CommandPolicy extends CircuitPolicy {
  readonly timeoutMs?: number;
  readonly abortsOnTimeout: boolean;
  readonly fallsBack: boolean;
  /** Absent where the pool's limit holds. */
  readonly ownLimit?: number;
}

/** Works out what holds for each command. The defaults are Hystrix's. */
export class HystrixSettings {
  private readonly values: Values<typeof hystrixSchema>;
  private readonly used = new Set<object>();

  constructor(
    private readonly settings: Settings,
    options?: HystrixOptions,
  ) {
    this.values = settings.bind('hystrix', hystrixSchema, options);
    settings.audit('hystrix');
  }

  policyOf({ key, alias = key, properties }: CommandDefinition): CommandPolicy {
    const { command } = this.values;
    const pick = firstOf([
      ...this.entries(command, key, alias),
      ...(properties ? [this.settings.bind(`command ${key}`, commandSchema, properties)] : []),
      ...this.entries(command, 'default'),
    ]);
    const semaphore = pick((c) => c.execution.isolation.semaphore.maxConcurrentRequests);
    const strategy =
      pick((c) => c.execution.isolation.strategy) ?? (semaphore ? 'SEMAPHORE' : 'THREAD');
    const timeoutMs = pick((c) => c.execution.isolation.thread.timeoutInMilliseconds) ?? 1000;
    let forced: CircuitPolicy['forced'];
    if (pick((c) => c.circuitBreaker.forceClosed)) forced = 'closed';
    if (pick((c) => c.circuitBreaker.forceOpen)) forced = 'open';
    if (pick((c) => c.circuitBreaker.enabled) === false) forced = 'closed';
    return {
      forced,
      volume: pick((c) => c.circuitBreaker.requestVolumeThreshold) ?? 20,
      errorPercentage: pick((c) => c.circuitBreaker.errorThresholdPercentage) ?? 50,
      sleepMs: pick((c) => c.circuitBreaker.sleepWindowInMilliseconds) ?? 5000,
      windowMs: pick((c) => c.metrics.rollingStats.timeInMilliseconds) ?? 10_000,
      buckets: pick((c) => c.metrics.rollingStats.numBuckets) ?? 10,
      timeoutMs: pick((c) => c.execution.timeout.enabled) === false ? undefined : timeoutMs,
      abortsOnTimeout: pick((c) => c.execution.isolation.thread.interruptOnTimeout) ?? true,
      fallsBack: pick((c) => c.fallback.enabled) ?? true,
      ownLimit: strategy === 'SEMAPHORE' ? (semaphore ?? 10) : undefined,
    };
  }

  poolLimitOf(poolKey: string): number {
    const pick = firstOf(this.entries(this.values.threadpool, poolKey, 'default'));
    const diverges = pick((pool) => pool.allowMaximumSizeToDivergeFromCoreSize);
    const maximum = diverges ? (pick((pool) => pool.maximumSize) ?? 10) : 0;
    const queue = Math.min(
      pick((pool) => pool.maxQueueSize) ?? 0,
      pick((pool) => pool.queueSizeRejectionThreshold) ?? 5,
    );
    return Math.max(pick((pool) => pool.coreSize) ?? 10, maximum) + Math.max(queue, 0);
  }

  /** Whether the user gave `property`, such as `fallback.enabled`, for this command or for all. */
  isSet(key: string, property: string): boolean {
    return [key, 'default'].some((name) =>
      this.settings.isSet(`hystrix.command.${name}.${property}`),
    );
  }

  /** The entries that no command has asked for. */
  unusedKeys(): string[] {
    return (['command', 'threadpool'] as const).flatMap((group) =>
      Object.entries<object>(this.values[group])
        .filter(([, entry]) => !this.used.has(entry))
        .map(([name]) => `hystrix.${group}.${name}`),
    );
  }

  private entries<Entry extends object>(map: Record<string, Entry>, ...keys: string[]): Entry[] {
    // Java's key for a Feign method ends in its parameter types: `Items#find(String)`.
    const plain = (name: string): string => relax(name.replace(/\(.*\)$/, ''));
    const found = keys.flatMap((key) =>
      Object.entries(map).flatMap(([name, entry]) => (plain(name) === plain(key) ? [entry] : [])),
    );
    for (const entry of found) this.used.add(entry);
    return found;
  }
}

function firstOf<Layer>(layers: readonly Layer[]) {
  return <Value>(read: (layer: Layer) => Value | undefined): Value | undefined =>
    firstDefined(layers, read);
}
