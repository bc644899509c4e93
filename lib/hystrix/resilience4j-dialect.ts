import type { Values } from '../config/schema.js';
import type { Settings } from '../config/settings.js';
import type { Backoff } from './backoff.js';
import type { CommandDefinition } from './command-definition.js';
import type { Bulkhead, CircuitPolicy, RetryPolicy, TimeLimit } from './command-policy.js';
import { type Found, Resilience4jSection } from './resilience4j-section.js';
import { resilience4jSchema } from './resilience4j.schema.js';

type Tree = Values<typeof resilience4jSchema>;
type EntryOf<Name extends keyof Tree> = Tree[Name]['configs'][string];
type BackoffKeys = Pick<EntryOf<'retry'>, keyof EntryOf<'retry'> & keyof EntryOf<'circuitbreaker'>>;

/** One part of a policy. `isDefault`: no entry names the command, and `configs.default` applies. */
export interface Part<Value> {
  readonly value: Value;
  readonly isDefault: boolean;
}

/** A part is absent if its section says nothing of the command. */
interface Parts {
  readonly circuit?: Part<CircuitPolicy>;
  readonly timeLimit?: Part<TimeLimit>;
  readonly bulkhead?: Part<Bulkhead>;
  readonly retry?: Part<RetryPolicy>;
}

const UNSET = { get: (): undefined => undefined, isDefault: true };

/** Translates `resilience4j.*`, with Resilience4j's defaults. */
export class Resilience4jDialect {
  private readonly sections: { [Name in keyof Tree]: Resilience4jSection<EntryOf<Name>> };

  constructor(settings: Settings) {
    const tree = settings.bind('resilience4j', resilience4jSchema);
    settings.listUnread('resilience4j');
    settings.listUnread('spring.cloud.circuitbreaker');
    this.sections = {
      circuitbreaker: new Resilience4jSection('resilience4j.circuitbreaker', tree.circuitbreaker),
      timelimiter: new Resilience4jSection('resilience4j.timelimiter', tree.timelimiter),
      bulkhead: new Resilience4jSection('resilience4j.bulkhead', tree.bulkhead),
      retry: new Resilience4jSection('resilience4j.retry', tree.retry),
    };
  }

  partsOf(definition: CommandDefinition): Parts {
    const { circuitbreaker, timelimiter, bulkhead, retry } = this.sections;
    const unset = definition.hasResilience4jDefaults ? UNSET : undefined;
    return {
      circuit: translate(circuitbreaker.find(definition) ?? unset, circuitOf),
      timeLimit: translate<EntryOf<'timelimiter'>, TimeLimit>(
        timelimiter.find(definition) ?? unset,
        ({ get }) => ({
          timeoutMs: get('timeoutDuration') ?? 1000,
          abortsOnTimeout: get('cancelRunningFuture') ?? true,
        }),
      ),
      bulkhead: translate(bulkhead.find(definition), ({ get, group }) => ({
        ownLimit: get('maxConcurrentCalls') ?? 25,
        sharedAs: group,
      })),
      retry: translate(retry.find(definition), ({ get }) => ({
        attempts: get('maxAttempts') ?? 3,
        wait: backoffOf(get, get('waitDuration') ?? 500, get('exponentialMaxWaitDuration')),
      })),
    };
  }

  unusedKeys(): string[] {
    return Object.values(this.sections).flatMap((section) => section.unusedKeys());
  }

  unusedRetryKeys(): string[] {
    return this.sections.retry.unusedKeys();
  }
}

function translate<Entry, Value>(
  found: Found<Entry> | undefined,
  valueOf: (found: Found<Entry>) => Value,
): Part<Value> | undefined {
  return found && { value: valueOf(found), isDefault: found.isDefault };
}

function circuitOf({ get }: Found<EntryOf<'circuitbreaker'>>): CircuitPolicy {
  const sleepMs = get('waitDurationInOpenState') ?? 60_000;
  return {
    window: {
      size: get('slidingWindowSize') ?? 100,
      stepMs: get('slidingWindowType') === 'TIME_BASED' ? 1000 : undefined,
    },
    volume: get('minimumNumberOfCalls') ?? 100,
    errorPercentage: get('failureRateThreshold') ?? 50,
    slowCalls: {
      aboveMs: get('slowCallDurationThreshold') ?? 60_000,
      percentage: get('slowCallRateThreshold') ?? 100,
    },
    judgesSuccesses: true,
    countsLateCalls: true,
    sleep: backoffOf(get, sleepMs, get('exponentialMaxWaitDurationInOpenState')),
    sleepIncludesEnd: true,
    trials: {
      count: get('permittedNumberOfCallsInHalfOpenState') ?? 10,
      acceptsAnyAnswer: false,
      givenUpAfterMs: get('maxWaitDurationInHalfOpenState') || undefined,
    },
  };
}

function backoffOf(get: Found<BackoffKeys>['get'], firstMs: number, maxMs?: number): Backoff {
  const jitter = get('enableRandomizedWait') ? (get('randomizedWaitFactor') ?? 0.5) : 0;
  if (!get('enableExponentialBackoff')) return { firstMs, jitter };
  return { firstMs, jitter, maxMs, multiplier: get('exponentialBackoffMultiplier') ?? 1.5 };
}
