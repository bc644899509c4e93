import type { Schema } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';

const NO_THREADS = noEffect('there are no threads');
const PROMETHEUS = noEffect('metrics go to Prometheus');
const NO_REQUEST_CONTEXT = noEffect('there is no request cache, request log or collapser');

/** No key has a default here, since an unset one falls through to the `default` entry. */
export const commandSchema = {
  execution: {
    isolation: {
      /** `THREAD`: the pool's size limits concurrency. `SEMAPHORE`: the command's own limit does. */
      strategy: setting.choice(['THREAD', 'SEMAPHORE']),
      thread: {
        /** How long a call may take. Default: 1000. */
        timeoutInMilliseconds: setting.millis(),
        /** Whether a time-out aborts the call's signal. Default: true. */
        interruptOnTimeout: setting.flag(),
        interruptOnCancel: NO_THREADS,
        interruptOnFutureCancel: NO_THREADS,
      },
      semaphore: {
        /** Calls at once. Setting it implies `SEMAPHORE`, unless `strategy` is set. Default: 10. */
        maxConcurrentRequests: setting.integer(),
      },
    },
    timeout: {
      /** Whether calls time out at all. Default: true. */
      enabled: setting.flag(),
    },
  },
  fallback: {
    /** With `false`, the caller gets the error instead of the fallback. Default: true. */
    enabled: setting.flag(),
    isolation: noEffect('fallbacks are not limited'),
  },
  circuitBreaker: {
    /** With `false` the circuit never opens; the time-out and the limit stay. Default: true. */
    enabled: setting.flag(),
    /** The fewest calls in the window that can open the circuit. Default: 20. */
    requestVolumeThreshold: setting.integer(undefined, { min: 0 }),
    /** The share of failed calls in the window at which the circuit opens. Default: 50. */
    errorThresholdPercentage: setting.integer(undefined, { min: 0, max: 100 }),
    /** How long an open circuit refuses calls before it tries one. Default: 5000. */
    sleepWindowInMilliseconds: setting.millis(),
    /** Refuse every call. It wins over `force-closed`. Default: false. */
    forceOpen: setting.flag(),
    /** Never open. Default: false. */
    forceClosed: setting.flag(),
  },
  metrics: {
    rollingStats: {
      /** The length of the window. Default: 10000. */
      timeInMilliseconds: setting.millis(),
      /** The number of steps in which the window moves on. Default: 10. */
      numBuckets: setting.integer(undefined, { max: 1000 }),
    },
    rollingPercentile: PROMETHEUS,
    healthSnapshot: noEffect('every failure is judged at once'),
  },
  requestCache: NO_REQUEST_CONTEXT,
  requestLog: NO_REQUEST_CONTEXT,
  threadPoolKeyOverride: noEffect('give threadPoolKey to the decorator'),
} satisfies Schema;

const poolSchema = {
  /** Calls at once, over all commands of the pool. Default: 10. */
  coreSize: setting.integer(),
  /** Replaces a smaller `core-size`, if the two may diverge. Default: 10. */
  maximumSize: setting.integer(),
  /** Whether `maximum-size` counts. Default: false. */
  allowMaximumSizeToDivergeFromCoreSize: setting.flag(),
  /** Added to the limit: calls that Hystrix would queue run at once. Default: -1, none. */
  maxQueueSize: setting.integer(undefined, { min: -1 }),
  /** The most that `max-queue-size` adds. Default: 5. */
  queueSizeRejectionThreshold: setting.integer(undefined, { min: 0 }),
  keepAliveTimeMinutes: NO_THREADS,
  metrics: PROMETHEUS,
} satisfies Schema;

/**
 * Circuit breakers. The entry `default` holds for all commands or pools.
 * @prefix hystrix
 */
export const hystrixSchema = {
  /** By command key. */
  command: setting.map(commandSchema),
  /** By pool key. */
  threadpool: setting.map(poolSchema),
  collapser: NO_REQUEST_CONTEXT,
  dashboard: PROMETHEUS,
  metrics: PROMETHEUS,
  stream: PROMETHEUS,
  shareSecurityContext: NO_THREADS,
} satisfies Schema;
