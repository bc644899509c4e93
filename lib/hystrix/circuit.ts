import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../common/clock.js';
import { waitOf } from './backoff.js';
import { CallWindow } from './call-window.js';
import type { CircuitPolicy } from './command-policy.js';
import type { CircuitState } from './hystrix.events.js';

/** `answered`: the service is there, and the fault was the caller's. */
export type Verdict = 'good' | 'bad' | 'answered' | 'unknown';
export type Report = (verdict: Verdict) => void;

/** A change to one of these starts the count of failures afresh. */
const WINDOW_RULES = ['forced', 'window', 'volume', 'errorPercentage', 'slowCalls'] as const;

/** Decides which calls may go. It has no timers: time is read when a call asks. */
export class Circuit {
  state: CircuitState;
  /** The calls since the circuit closed or, while it is half-open, the trials. */
  private window: CallWindow;
  /** Counts the changes of state, to recognise a call that began before the last one. */
  private period = 0;
  private changedAt = 0;
  private openingsInARow = 0;
  private sleepMs = 0;
  private trialsLeft = 0;
  private lastTrialAt = 0;

  constructor(
    private policy: CircuitPolicy,
    private readonly clock: Clock,
    private readonly onChange: (previous: CircuitState, state: CircuitState) => void,
  ) {
    this.state = policy.forced ?? 'closed';
    this.window = new CallWindow(policy.window, clock);
  }

  /** Gives the function that takes the call's verdict, or nothing if the call is refused. */
  admit(): Report | undefined {
    if (this.policy.forced) return this.state === 'open' ? undefined : () => undefined;
    if (this.state !== 'closed' && !this.admitTrial()) return undefined;
    const { period } = this;
    const { slowCalls, countsLateCalls } = this.policy;
    const slowAfter = slowCalls && this.clock.monotonic() + slowCalls.aboveMs;
    return (verdict) => {
      this.giveUpOverdueTrials();
      if (this.policy.forced || (period !== this.period && !countsLateCalls)) return;
      const isSlow = slowAfter !== undefined && this.clock.monotonic() > slowAfter;
      if (this.state === 'closed') this.judgeCall(verdict, isSlow);
      else if (this.state === 'half-open') this.judgeTrial(verdict, isSlow);
    };
  }

  /** An open circuit stays open, unless it is forced to another state or no longer forced. */
  reconfigure(policy: CircuitPolicy): void {
    const before = this.policy;
    const changed = (name: keyof CircuitPolicy): boolean =>
      !isDeepStrictEqual(policy[name], before[name]);
    this.policy = policy;
    if (changed('sleep')) this.sleepMs = waitOf(policy.sleep, this.openingsInARow);
    if (this.state === 'closed' && WINDOW_RULES.some(changed)) {
      this.window = new CallWindow(policy.window, this.clock);
    }
    if (!changed('forced')) return;
    const state = policy.forced ?? 'closed';
    if (state === this.state) this.period++;
    else this.become(state);
  }

  private admitTrial(): boolean {
    this.giveUpOverdueTrials();
    const now = this.clock.monotonic();
    if (this.state === 'open') {
      const overdueMs = now - this.changedAt - this.sleepMs;
      if (overdueMs < 0 || (overdueMs === 0 && this.policy.sleepIncludesEnd)) return false;
      this.become('half-open');
    }
    if (this.trialsLeft > 0) this.trialsLeft--;
    else if (now < this.lastTrialAt + (this.policy.trials.replacedAfterMs ?? Infinity))
      return false;
    this.lastTrialAt = now;
    return true;
  }

  private giveUpOverdueTrials(): void {
    if (this.state !== 'half-open') return;
    const deadline = this.changedAt + (this.policy.trials.givenUpAfterMs ?? Infinity);
    if (this.clock.monotonic() >= deadline) this.become('open', deadline);
  }

  private judgeCall(verdict: Verdict, isSlow: boolean): void {
    if (verdict !== 'good' && verdict !== 'bad') return;
    if (this.record(verdict === 'bad', isSlow) === 'unhealthy') this.become('open');
  }

  private judgeTrial(verdict: Verdict, isSlow: boolean): void {
    const { acceptsAnyAnswer, replacedAfterMs } = this.policy.trials;
    if (verdict === 'unknown' || (verdict === 'answered' && !acceptsAnyAnswer)) {
      // The trial proved nothing, so allow another. Where trials are replaced, only one may run.
      this.trialsLeft = replacedAfterMs === undefined ? this.trialsLeft + 1 : 1;
      return;
    }
    const health = this.record(verdict === 'bad', isSlow);
    if (health) this.become(health === 'healthy' ? 'closed' : 'open');
  }

  /** Gives nothing while the window holds too few calls to tell. */
  private record(isFailed: boolean, isSlow: boolean): 'healthy' | 'unhealthy' | undefined {
    const { volume, errorPercentage, slowCalls, judgesSuccesses } = this.policy;
    this.window.record(isFailed, isSlow);
    if (!this.window.holds(volume)) return undefined;
    if (!isFailed && !judgesSuccesses) return 'healthy';
    const { calls, failed, slow } = this.window.total;
    const isTooSlow = slowCalls !== undefined && (slow * 100) / calls >= slowCalls.percentage;
    return isTooSlow || (failed * 100) / calls >= errorPercentage ? 'unhealthy' : 'healthy';
  }

  private become(state: CircuitState, at = this.clock.monotonic()): void {
    const { state: previous, policy, clock } = this;
    this.state = state;
    this.changedAt = at;
    this.period++;
    if (state === 'open') {
      this.sleepMs = waitOf(policy.sleep, ++this.openingsInARow);
    } else if (state === 'half-open') {
      this.trialsLeft = policy.trials.count;
      this.window = new CallWindow({ size: policy.trials.count }, clock);
    } else {
      this.openingsInARow = 0;
      this.window = new CallWindow(policy.window, clock);
    }
    this.onChange(previous, state);
  }
}
