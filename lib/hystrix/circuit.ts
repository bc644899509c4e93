import type { Clock } from '../common/clock.js';
import type { FailureWindow, FailureWindowFactory } from './failure-window.js';
import type { CircuitPolicy } from './hystrix-settings.js';
import type { CircuitState } from './hystrix.events.js';

/** `answered`: the service is there, and the fault was the caller's. */
export type Verdict = 'good' | 'bad' | 'answered' | 'unknown';
export type Report = (verdict: Verdict) => void;

/** A change to one of these starts the count of failures afresh. */
const WINDOW_RULES = ['forced', 'volume', 'errorPercentage', 'windowMs', 'buckets'] as const;

/** Decides which calls may go. It has no timers: time is read when a call asks. */
export class Circuit {
  state: CircuitState;
  private window: FailureWindow;
  private nextTrialAt = 0;
  /** A call that ends in a later period than it began in says nothing about the present. */
  private period = 0;

  constructor(
    private policy: CircuitPolicy,
    private readonly clock: Clock,
    private readonly newWindow: FailureWindowFactory,
    private readonly onChange: (previous: CircuitState, state: CircuitState) => void,
  ) {
    this.state = policy.forced ?? 'closed';
    this.window = newWindow(policy, clock);
  }

  /** Gives the function that takes the call's verdict, or nothing if the call is refused. */
  admit(): Report | undefined {
    if (this.policy.forced) return this.state === 'open' ? undefined : () => undefined;
    if (this.state !== 'closed') {
      if (this.clock.monotonic() < this.nextTrialAt) return undefined;
      // A trial that never ends must not block the next one for ever.
      this.nextTrialAt = this.clock.monotonic() + this.policy.sleepMs;
      if (this.state === 'open') this.become('half-open');
    }
    const { period } = this;
    return (verdict) => {
      if (period === this.period) this.judge(verdict);
    };
  }

  /** An open circuit stays open, unless it is forced to another state or no longer forced. */
  reconfigure(policy: CircuitPolicy): void {
    const before = this.policy;
    this.policy = policy;
    this.nextTrialAt += policy.sleepMs - before.sleepMs;
    if (WINDOW_RULES.some((name) => policy[name] !== before[name])) {
      this.window = this.newWindow(policy, this.clock);
    }
    if (policy.forced === before.forced) return;
    const state = policy.forced ?? 'closed';
    if (state === this.state) this.period++;
    else this.become(state);
  }

  private judge(verdict: Verdict): void {
    if (this.state === 'closed') {
      const counts = verdict === 'good' || verdict === 'bad';
      if (counts && this.window.record(verdict === 'bad')) this.open();
    } else if (verdict === 'bad') {
      this.open();
    } else if (verdict === 'unknown') {
      this.nextTrialAt = 0;
    } else {
      this.window = this.newWindow(this.policy, this.clock);
      this.become('closed');
    }
  }

  private open(): void {
    this.nextTrialAt = this.clock.monotonic() + this.policy.sleepMs;
    this.become('open');
  }

  private become(state: CircuitState): void {
    const previous = this.state;
    this.state = state;
    this.period++;
    this.onChange(previous, state);
  }
}
