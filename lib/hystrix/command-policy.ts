import type { Backoff } from './backoff.js';

/** The last `size` calls or, with `stepMs`, the calls of the last `size` steps of that length. */
export interface WindowShape {
  readonly size: number;
  readonly stepMs?: number;
}

/** When a circuit opens and closes. Both dialects of settings are translated into this. */
export interface CircuitPolicy {
  readonly forced?: 'open' | 'closed';
  readonly window: WindowShape;
  /** The fewest calls in the window that can open the circuit. */
  readonly volume: number;
  readonly errorPercentage: number;
  readonly slowCalls?: { readonly aboveMs: number; readonly percentage: number };
  /** Whether a good call can open the circuit too, as by completing the volume. */
  readonly judgesSuccesses: boolean;
  /** Whether a call counts although the state has changed since it began. */
  readonly countsLateCalls: boolean;
  /** How long the circuit stays open, by the number of times in a row that it has opened. */
  readonly sleep: Backoff;
  /** Whether a call at the very end of that time is still refused. */
  readonly sleepIncludesEnd: boolean;
  readonly trials: {
    /** How many calls a half-open circuit admits. */
    readonly count: number;
    /** Whether an error that is the caller's fault passes as a good trial. */
    readonly acceptsAnyAnswer: boolean;
    /** A trial that has not ended by then makes room for another. */
    readonly replacedAfterMs?: number;
    /** The circuit opens again if it is still half-open by then. */
    readonly givenUpAfterMs?: number;
  };
}

export interface TimeLimit {
  readonly timeoutMs?: number;
  readonly abortsOnTimeout: boolean;
}

export interface Bulkhead {
  /** Absent where the pool's limit holds. */
  readonly ownLimit?: number;
  /** Commands with the same name here share `ownLimit`. */
  readonly sharedAs?: string;
}

export interface RetryPolicy {
  /** Including the first. */
  readonly attempts: number;
  readonly wait: Backoff;
}

export interface CommandPolicy extends TimeLimit, Bulkhead {
  readonly circuit: CircuitPolicy;
  readonly retry?: RetryPolicy;
  readonly fallsBack: boolean;
  /** Which limits come from a setting. The gateway has defaults of its own for the others. */
  readonly isSet: { readonly timeout: boolean; readonly limit: boolean };
}
