import type { ServiceInstance } from '../client/discovery/service-instance.js';
import type { FailureKind } from './outcome.js';

/** The service's time-outs in milliseconds, for the transport to apply. */
export interface CallTimeouts {
  readonly connectTimeout: number;
  readonly readTimeout: number | undefined;
  readonly idleTimeout: number;
}

/** Makes one try. The instance counts as busy until the promise settles. */
export type Attempt<T> = (instance: ServiceInstance, timeouts: CallTimeouts) => Promise<T>;

/** What one call says of the instance that should get it. */
export interface Choice {
  /** Passed to your `LoadBalancerRule`. The rule `consistent-hash` takes text or a number. */
  readonly key?: unknown;
  /** Prefer the instances with this `hint` metadata. */
  readonly hint?: string;
  /** Call only instances whose metadata holds all these pairs. */
  readonly metadata?: Readonly<Record<string, string>>;
  /** Prefer this instance, as a sticky session does. */
  readonly instanceId?: string;
}

export interface CallOptions<T = unknown> extends Choice {
  /** Whether a request that may have arrived can be sent again. Default `false`. */
  readonly idempotent?: boolean;
  /** `false` allows one try only, as for a body that can be read once. Default `true`. */
  readonly replayable?: boolean;
  /** No try starts once it has aborted. Hand it to your transport too. */
  readonly signal?: AbortSignal;
  /** The HTTP status of a result, to compare with `retry.retryable-status-codes`. */
  readonly statusOf?: (result: T) => number;
  /** Frees a result that is dropped for a retry. */
  readonly discard?: (result: T) => void;
  /** Judges your transport's errors; `undefined` leaves one to the built-in rules. */
  readonly classify?: (error: unknown) => FailureKind | undefined;
}

const IDEMPOTENT_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE', 'QUERY']);

export function isIdempotent(method: string): boolean {
  return IDEMPOTENT_METHODS.has(method.toUpperCase());
}
