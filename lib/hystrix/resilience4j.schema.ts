import type { Schema } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';

const JAVA_CLASS = noEffect('it names a Java class; give ignoreExceptions to the decorator');
const JVM_ONLY = noEffect('it configures a Java library');
const MAX_WINDOW_SIZE = 100_000;

// No key has a default here, since an unset one falls through to `base-config` and `default`.
const entry = {
  /** The entry of `configs` that gives the keys which are not set here. */
  baseConfig: setting.text(),
  eventConsumerBufferSize: JVM_ONLY,
} satisfies Schema;

const backoff = {
  /** Whether each wait in a row is longer than the one before. Default: false. */
  enableExponentialBackoff: setting.flag(),
  /** The factor by which it is longer. Default: 1.5. */
  exponentialBackoffMultiplier: setting.decimal({ min: 1 }),
  /** Whether waits vary at random. Default: false. */
  enableRandomizedWait: setting.flag(),
  /** The share by which they vary, in both directions. Default: 0.5. */
  randomizedWaitFactor: setting.fraction(),
} satisfies Schema;

const circuitSchema = {
  ...entry,
  /** Whether the window holds a number of calls or of seconds. Default: `COUNT_BASED`. */
  slidingWindowType: setting.choice(['COUNT_BASED', 'TIME_BASED']),
  /** That number. Default: 100. */
  slidingWindowSize: setting.integer(undefined, { max: MAX_WINDOW_SIZE }),
  /** The fewest calls in the window that can open the circuit. Default: 100. */
  minimumNumberOfCalls: setting.integer(),
  /** The percentage of failed calls at which the circuit opens. Default: 50. */
  failureRateThreshold: setting.decimal({ min: 1, max: 100 }),
  /** The percentage of slow calls at which the circuit opens. Default: 100. */
  slowCallRateThreshold: setting.decimal({ min: 1, max: 100 }),
  /** A call that takes longer is slow. Default: 60s. */
  slowCallDurationThreshold: setting.duration(),
  /** How long an open circuit refuses calls. Default: 60s. */
  waitDurationInOpenState: setting.duration(),
  ...backoff,
  /** The longest that this wait grows. Default: no limit. */
  exponentialMaxWaitDurationInOpenState: setting.duration(),
  /** The number of trial calls. Default: 10. */
  permittedNumberOfCallsInHalfOpenState: setting.integer(undefined, { max: MAX_WINDOW_SIZE }),
  /** A circuit that is half-open for this long opens again. Default: 0, no limit. */
  maxWaitDurationInHalfOpenState: setting.duration(),
  automaticTransitionFromOpenToHalfOpenEnabled: noEffect('the next call makes the transition'),
  recordExceptions: JAVA_CLASS,
  ignoreExceptions: JAVA_CLASS,
  recordFailurePredicate: JAVA_CLASS,
  recordResultPredicate: JAVA_CLASS,
  ignoreExceptionPredicate: JAVA_CLASS,
  registerHealthIndicator: noEffect('circuits are shown in events and metrics'),
} satisfies Schema;

const timeLimiterSchema = {
  ...entry,
  /** How long each attempt may take. Default: 1s. */
  timeoutDuration: setting.duration(),
  /** Whether a time-out aborts the call's signal. Default: true. */
  cancelRunningFuture: setting.flag(),
} satisfies Schema;

const bulkheadSchema = {
  ...entry,
  /** Calls at once. Default: 25. */
  maxConcurrentCalls: setting.integer(undefined, { min: 0 }),
  maxWaitDuration: noEffect('a call over the limit is refused at once'),
} satisfies Schema;

const retrySchema = {
  ...entry,
  /** The most attempts of a call, including the first. Default: 3. */
  maxAttempts: setting.integer(),
  /** The wait between attempts. Default: 500ms. */
  waitDuration: setting.duration(),
  ...backoff,
  /** The longest that this wait grows. Default: no limit. */
  exponentialMaxWaitDuration: setting.duration(),
  retryExceptions: JAVA_CLASS,
  ignoreExceptions: JAVA_CLASS,
  retryExceptionPredicate: JAVA_CLASS,
  resultPredicate: JAVA_CLASS,
} satisfies Schema;

/**
 * Circuit breakers, in Resilience4j's keys. The entry `configs.default` holds for all commands.
 * @prefix resilience4j
 */
export const resilience4jSchema = {
  circuitbreaker: {
    /** Shared settings, by name. */
    configs: setting.map(circuitSchema),
    /** By the name of a command or a service. */
    instances: setting.map(circuitSchema),
  },
  timelimiter: {
    /** Shared settings, by name. */
    configs: setting.map(timeLimiterSchema),
    /** By the name of a command or a service. */
    instances: setting.map(timeLimiterSchema),
  },
  bulkhead: {
    /** Shared settings, by name. */
    configs: setting.map(bulkheadSchema),
    /** By the name of a command or a service. */
    instances: setting.map(bulkheadSchema),
  },
  retry: {
    /** Shared settings, by name. */
    configs: setting.map(retrySchema),
    /** By the name of a command or a service. */
    instances: setting.map(retrySchema),
  },
  threadPoolBulkhead: noEffect('there are no threads; use bulkhead'),
  ratelimiter: noEffect('commands have no rate limit'),
} satisfies Schema;
