import { firstDefined } from '../common/first-defined.js';
import type { Options, Values } from '../config/schema.js';
import type { Settings } from '../config/settings.js';
import type { CommandDefinition } from './command-definition.js';
import { isSameKey } from './command-names.js';
import type { CircuitPolicy, CommandPolicy } from './command-policy.js';
import { commandSchema, hystrixSchema } from './hystrix.schema.js';

/** The tree under `hystrix:` in YAML, in camelCase. What is set here wins over all other sources. */
export type HystrixOptions = Options<typeof hystrixSchema>;

type Command = Values<typeof commandSchema>;
type Picker<Layer> = <Value>(read: (layer: Layer) => Value | undefined) => Value | undefined;

interface Translation {
  readonly policy: CommandPolicy;
  /** The parts that are set for this very command or its pool, and not by `default`. */
  readonly isOwn: Readonly<Record<'circuit' | 'timeLimit' | 'bulkhead', boolean>>;
}

/** Translates `hystrix.*`, with Hystrix's defaults. */
export class HystrixDialect {
  private readonly values: Values<typeof hystrixSchema>;
  private readonly used = new Set<object>();

  constructor(
    private readonly settings: Settings,
    options?: HystrixOptions,
  ) {
    this.values = settings.bind('hystrix', hystrixSchema, options);
    settings.audit('hystrix');
  }

  translate({ key, alias = key, poolKey, properties }: CommandDefinition): Translation {
    const { command, threadpool } = this.values;
    const own = [
      ...this.entries(command, key, alias),
      ...(properties ? [this.settings.bind(`command ${key}`, commandSchema, properties)] : []),
    ];
    const sets = (read: (entry: Command) => unknown[]): boolean =>
      own.flatMap(read).some((value) => value !== undefined);
    return {
      policy: policyOf(firstOf([...own, ...this.entries(command, 'default')])),
      isOwn: {
        circuit: sets(({ circuitBreaker, metrics }) => [
          circuitBreaker.requestVolumeThreshold,
          circuitBreaker.errorThresholdPercentage,
          circuitBreaker.sleepWindowInMilliseconds,
          ...Object.values(metrics.rollingStats),
        ]),
        timeLimit: sets(({ execution }) => [
          execution.timeout.enabled,
          execution.isolation.thread.timeoutInMilliseconds,
        ]),
        bulkhead:
          sets(({ execution }) => [execution.isolation.semaphore.maxConcurrentRequests]) ||
          Object.keys(threadpool).some((name) => isSameKey(name, poolKey)),
      },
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

  /** The entries that no command has asked for. */
  unusedKeys(): string[] {
    return (['command', 'threadpool'] as const).flatMap((group) =>
      Object.entries<object>(this.values[group])
        .filter(([, entry]) => !this.used.has(entry))
        .map(([name]) => `hystrix.${group}.${name}`),
    );
  }

  private entries<Entry extends object>(map: Record<string, Entry>, ...keys: string[]): Entry[] {
    const found = keys.flatMap((key) =>
      Object.entries(map).flatMap(([name, entry]) => (isSameKey(name, key) ? [entry] : [])),
    );
    for (const entry of found) this.used.add(entry);
    return found;
  }
}

function policyOf(pick: Picker<Command>): CommandPolicy {
  const semaphore = pick((c) => c.execution.isolation.semaphore.maxConcurrentRequests);
  const strategy =
    pick((c) => c.execution.isolation.strategy) ?? (semaphore ? 'SEMAPHORE' : 'THREAD');
  const timeoutMs = pick((c) => c.execution.isolation.thread.timeoutInMilliseconds);
  return {
    circuit: circuitOf(pick),
    timeoutMs: pick((c) => c.execution.timeout.enabled) === false ? undefined : (timeoutMs ?? 1000),
    abortsOnTimeout: pick((c) => c.execution.isolation.thread.interruptOnTimeout) ?? true,
    fallsBack: pick((c) => c.fallback.enabled) ?? true,
    ownLimit: strategy === 'SEMAPHORE' ? (semaphore ?? 10) : undefined,
    isSet: { timeout: timeoutMs !== undefined, limit: semaphore !== undefined },
  };
}

function circuitOf(pick: Picker<Command>): CircuitPolicy {
  let forced: CircuitPolicy['forced'];
  if (pick((c) => c.circuitBreaker.forceClosed)) forced = 'closed';
  if (pick((c) => c.circuitBreaker.forceOpen)) forced = 'open';
  if (pick((c) => c.circuitBreaker.enabled) === false) forced = 'closed';
  const sleepMs = pick((c) => c.circuitBreaker.sleepWindowInMilliseconds) ?? 5000;
  const windowMs = pick((c) => c.metrics.rollingStats.timeInMilliseconds) ?? 10_000;
  const buckets = pick((c) => c.metrics.rollingStats.numBuckets) ?? 10;
  return {
    forced,
    window: { size: buckets, stepMs: windowMs / buckets },
    volume: pick((c) => c.circuitBreaker.requestVolumeThreshold) ?? 20,
    errorPercentage: pick((c) => c.circuitBreaker.errorThresholdPercentage) ?? 50,
    judgesSuccesses: false,
    countsLateCalls: false,
    sleep: { firstMs: sleepMs },
    sleepIncludesEnd: false,
    trials: { count: 1, acceptsAnyAnswer: true, replacedAfterMs: sleepMs },
  };
}

function firstOf<Layer>(layers: readonly Layer[]): Picker<Layer> {
  return (read) => firstDefined(layers, read);
}
