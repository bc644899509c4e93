import { setMaxListeners } from 'node:events';
import { Logger } from '@nestjs/common';
import type { Clock, Timer } from '../common/clock.js';
import { commandSignal, runWithSignal } from '../common/command-signal.js';
import { describeError, printable } from '../common/log-text.js';
import type { Circuit, Report, Verdict } from './circuit.js';
import type { CommandPolicy } from './hystrix-settings.js';
import { HystrixError } from './hystrix.error.js';

export type Outcome = HystrixError['reason'] | 'success' | 'failure' | 'ignored' | 'cancelled';

const SPELL_ENDS_AFTER_MS = 60_000;

const VERDICTS: Record<Outcome, Verdict> = {
  success: 'good',
  failure: 'bad',
  timeout: 'bad',
  rejected: 'bad',
  ignored: 'answered',
  cancelled: 'unknown',
  'short-circuited': 'unknown',
};

/** Room for calls, which the commands of one pool share. */
export interface Slots {
  limit: number;
  taken: number;
}

interface Handling<T> {
  readonly fallback?: (error: unknown) => T | Promise<T>;
  /** Errors that go to the caller, uncounted and without a fallback. */
  readonly ignores: (error: unknown) => boolean;
}

type Ending<T> =
  { outcome: 'success'; value: T } | { outcome: Exclude<Outcome, 'success'>; error: unknown };

/** One command's protection: circuit, concurrency limit, time-out and fallback. */
export class CircuitBreaker {
  readonly outcomes = new Map<Outcome, number>();
  fallbacks = 0;
  inFlight = 0;
  private fellBackAt = -Infinity;

  constructor(
    readonly key: string,
    readonly circuit: Circuit,
    private policy: CommandPolicy,
    private slots: Slots,
    private readonly clock: Clock,
  ) {}

  /** Calls under way keep the policy and the slots that they began with. */
  reconfigure(policy: CommandPolicy, slots: Slots): void {
    this.policy = policy;
    this.slots = slots;
    this.circuit.reconfigure(policy);
  }

  async execute<T>(
    work: (signal: AbortSignal) => T | Promise<T>,
    { fallback, ignores }: Handling<T>,
  ): Promise<T> {
    // An outer command that gives up is no failure of this one, and gets no fallback.
    const caller = commandSignal();
    caller?.throwIfAborted();
    const { fallsBack } = this.policy;
    const report = this.circuit.admit();
    const ending = report
      ? await this.run(work, ignores, caller)
      : this.ended('short-circuited', 'was not called: its circuit is open');
    this.record(ending.outcome, report);
    if (ending.outcome === 'success') return ending.value;
    const isOwnFault = ending.outcome === 'ignored' || ending.outcome === 'cancelled';
    if (isOwnFault || !fallback || !fallsBack) throw ending.error;
    this.noteFallback(ending.error);
    return fallback(ending.error);
  }

  /** Counts how a call ended, and tells the circuit if that admitted it. */
  record(outcome: Outcome, report?: Report): void {
    this.outcomes.set(outcome, (this.outcomes.get(outcome) ?? 0) + 1);
    report?.(VERDICTS[outcome]);
  }

  /** A fallback hides the failure from the caller, so the first of a spell is logged. */
  private noteFallback(cause: unknown): void {
    const now = this.clock.monotonic();
    if (now - this.fellBackAt > SPELL_ENDS_AFTER_MS) {
      new Logger('Hystrix').warn(`${printable(this.key)} is falling back: ${describeError(cause)}`);
    }
    this.fellBackAt = now;
    this.fallbacks++;
  }

  private async run<T>(
    work: (signal: AbortSignal) => T | Promise<T>,
    ignores: (error: unknown) => boolean,
    caller?: AbortSignal,
  ): Promise<Ending<T>> {
    const { slots, policy } = this;
    if (slots.taken >= slots.limit) {
      return this.ended('rejected', `was not called: its limit of ${slots.limit} calls is reached`);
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
            const ending = this.ended('timeout', `timed out after ${policy.timeoutMs} ms`);
            end(ending);
            // The reason of `AbortSignal.timeout`, which the balancer holds against the instance.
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

  private ended(
    outcome: HystrixError['reason'],
    detail: string,
  ): { outcome: HystrixError['reason']; error: HystrixError } {
    return { outcome, error: new HystrixError(this.key, outcome, detail) };
  }
}
