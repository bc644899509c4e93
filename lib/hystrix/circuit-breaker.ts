import { setMaxListeners } from 'node:events';
import { Logger } from '@nestjs/common';
import type { Clock, Timer } from '../common/clock.js';
import { commandSignal, runWithSignal } from '../common/command-signal.js';
import { describeError, printable } from '../common/log-text.js';
import { leaveRetriesToCommand, runInRetryScope } from '../common/retry-scope.js';
import { waitOf } from './backoff.js';
import type { Circuit, Report, Verdict } from './circuit.js';
import type { CommandPolicy, RetryPolicy } from './command-policy.js';
import { HystrixError } from './hystrix.error.js';

export type Outcome = HystrixError['reason'] | 'success' | 'failure' | 'ignored' | 'cancelled';

/** A fallback is logged only after this long without one. */
const QUIET_PERIOD_MS = 60_000;

const VERDICTS: Record<Outcome, Verdict> = {
  success: 'good',
  failure: 'bad',
  timeout: 'bad',
  rejected: 'bad',
  ignored: 'answered',
  cancelled: 'unknown',
  'short-circuited': 'unknown',
};

const RETRIED: readonly Outcome[] = ['failure', 'timeout', 'rejected'];

/** A limit on concurrent calls, which the commands of one pool share. */
export interface Slots {
  limit: number;
  taken: number;
}

interface Handling<T> {
  readonly fallback?: (error: unknown) => T | Promise<T>;
  /** Errors that go to the caller, uncounted and without a fallback. */
  readonly ignores: (error: unknown) => boolean;
  /** Whether the work may run a second time. */
  readonly isRepeatable: boolean;
}

type Ending<T> =
  { outcome: 'success'; value: T } | { outcome: Exclude<Outcome, 'success'>; error: unknown };

/** One command's protection: circuit, concurrency limit, time-out, retries and fallback. */
export class CircuitBreaker {
  readonly outcomes = new Map<Outcome, number>();
  fallbacks = 0;
  inFlight = 0;
  private fellBackAt = -Infinity;

  constructor(
    readonly key: string,
    readonly circuit: Circuit,
    private current: CommandPolicy,
    private slots: Slots,
    private readonly clock: Clock,
  ) {}

  get policy(): CommandPolicy {
    return this.current;
  }

  /** Calls under way keep the policy and the slots that they began with. */
  reconfigure(policy: CommandPolicy, slots: Slots): void {
    this.current = policy;
    this.slots = slots;
    this.circuit.reconfigure(policy.circuit);
  }

  async execute<T>(
    work: (signal: AbortSignal) => T | Promise<T>,
    { fallback, ignores, isRepeatable }: Handling<T>,
  ): Promise<T> {
    // An outer command that gives up is no failure of this one, and gets no fallback.
    const caller = commandSignal();
    caller?.throwIfAborted();
    const { fallsBack, retry } = this.policy;
    const attempt = (): Promise<Ending<T>> => this.attempt(work, ignores, caller);
    const isRetriedOutside = leaveRetriesToCommand(isRepeatable);
    const ending = await (retry && isRepeatable && !isRetriedOutside
      ? this.repeat(attempt, retry, caller)
      : attempt());
    if (ending.outcome === 'success') return ending.value;
    const isCallersDoing = ending.outcome === 'ignored' || ending.outcome === 'cancelled';
    if (isCallersDoing || !fallback || !fallsBack) throw ending.error;
    this.noteFallback(ending.error);
    return fallback(ending.error);
  }

  /** Counts how a call ended. `report` is present if the circuit admitted the call. */
  record(outcome: Outcome, report?: Report): void {
    this.outcomes.set(outcome, (this.outcomes.get(outcome) ?? 0) + 1);
    report?.(VERDICTS[outcome]);
  }

  /** A fallback hides the failure from the caller, so the first of a series is logged. */
  private noteFallback(cause: unknown): void {
    const now = this.clock.monotonic();
    if (now - this.fellBackAt > QUIET_PERIOD_MS) {
      new Logger('Hystrix').warn(`${printable(this.key)} is falling back: ${describeError(cause)}`);
    }
    this.fellBackAt = now;
    this.fallbacks++;
  }

  private async repeat<T>(
    attempt: () => Promise<Ending<T>>,
    { attempts, wait }: RetryPolicy,
    caller: AbortSignal = new AbortController().signal,
  ): Promise<Ending<T>> {
    // With one attempt the command does not retry, so the balancer still does.
    const scope = { mayRepeat: attempts > 1 };
    try {
      for (let count = 1; ; count++) {
        const ending = await runInRetryScope(scope, attempt);
        const mayRepeat = (): boolean => scope.mayRepeat && this.circuit.state !== 'open';
        if (count >= attempts || !RETRIED.includes(ending.outcome) || !mayRepeat()) return ending;
        await this.clock.sleep(waitOf(wait, count), caller);
        if (caller.aborted) return { outcome: 'cancelled', error: caller.reason };
        // An attempt that timed out may have gone on during the wait.
        if (!mayRepeat()) return ending;
      }
    } finally {
      scope.mayRepeat = false;
    }
  }

  private async attempt<T>(
    work: (signal: AbortSignal) => T | Promise<T>,
    ignores: (error: unknown) => boolean,
    caller?: AbortSignal,
  ): Promise<Ending<T>> {
    const report = this.circuit.admit();
    const ending = report
      ? await this.run(work, ignores, caller)
      : this.endingWithError('short-circuited', 'was not called: its circuit is open');
    this.record(ending.outcome, report);
    return ending;
  }

  private async run<T>(
    work: (signal: AbortSignal) => T | Promise<T>,
    ignores: (error: unknown) => boolean,
    caller?: AbortSignal,
  ): Promise<Ending<T>> {
    const { slots, policy } = this;
    if (slots.taken >= slots.limit) {
      return this.endingWithError(
        'rejected',
        `was not called: its limit of ${slots.limit} calls is reached`,
      );
    }
    const own = new AbortController();
    // Each call that the command begins listens to it, and Node 20 warns at the eleventh.
    setMaxListeners(0, own.signal);
    let timer: Timer | undefined;
    let cancel = (): void => undefined;
    slots.taken++;
    this.inFlight++;
    try {
      return await new Promise<Ending<T>>((end, fail) => {
        cancel = () => {
          end({ outcome: 'cancelled', error: caller?.reason });
          own.abort(caller?.reason);
        };
        caller?.addEventListener('abort', cancel);
        if (policy.timeoutMs !== undefined) {
          timer = this.clock.after(policy.timeoutMs, () => {
            const ending = this.endingWithError(
              'timeout',
              `timed out after ${policy.timeoutMs} ms`,
            );
            end(ending);
            // The same reason as `AbortSignal.timeout` gives, so the balancer counts a failed try.
            const reason = new DOMException(ending.error.message, 'TimeoutError');
            if (policy.abortsOnTimeout) own.abort(reason);
          });
        }
        runWithSignal(own.signal, async (signal) => work(signal))
          .then(
            (value) => end({ outcome: 'success', value }),
            (error: unknown) => end({ outcome: ignores(error) ? 'ignored' : 'failure', error }),
          )
          .catch(fail);
      });
    } finally {
      timer?.cancel();
      caller?.removeEventListener('abort', cancel);
      slots.taken--;
      this.inFlight--;
    }
  }

  private endingWithError(
    outcome: HystrixError['reason'],
    detail: string,
  ): { outcome: HystrixError['reason']; error: HystrixError } {
    return { outcome, error: new HystrixError(this.key, outcome, detail) };
  }
}
