import type { CircuitBreaker, Outcome } from '../../hystrix/circuit-breaker.js';
import type { Circuit, Report } from '../../hystrix/circuit.js';
import { GatewayError } from '../gateway.error.js';

const UNREPORTED: Report = () => undefined;

/** Ends an upload if its caller has stalled, and says whether it did. */
type EndIfStalled = () => boolean;

export interface TargetGateRules {
  readonly limit: number;
  /** The breaker's time-out, where the user has set one. */
  readonly timeoutMs?: number;
  readonly fallsBack: boolean;
}

/**
 * A request's admission to the circuit, which times the call. It may be a half-open circuit's trial
 * call.
 */
export class Permit {
  constructor(
    private report: Report | undefined,
    private circuit: Circuit | undefined,
  ) {}

  /**
   * Leaves the circuit during an upload, so that a slow caller neither counts as a slow call nor
   * blocks the trial call.
   */
  pause(): void {
    this.report?.('unknown');
    this.report = undefined;
  }

  resume(): void {
    this.report ??= this.circuit?.admit();
  }

  /**
   * Returns the function that reports the outcome, unless the circuit no longer admits the request.
   */
  close(): Report | undefined {
    this.resume();
    this.circuit = undefined;
    return this.report;
  }
}

/**
 * One target's limit and circuit. It drives the circuit itself: `CircuitBreaker.execute` would time
 * an upload as a whole, and costs a timer, a signal and an async context for each request.
 */
export class TargetGate {
  private waiting = 0;
  private readonly uploads = new Map<Permit, EndIfStalled>();

  constructor(
    private rules: TargetGateRules,
    private readonly breaker?: CircuitBreaker,
  ) {}

  get timeoutMs(): number | undefined {
    return this.rules.timeoutMs;
  }

  get fallsBack(): boolean {
    return this.rules.fallsBack;
  }

  get isIdle(): boolean {
    return this.waiting === 0;
  }

  changeRules(rules: TargetGateRules): void {
    this.rules = rules;
  }

  /** Admits a request, or throws a 503. Pass the permit to `leave` when the request ends. */
  enter(): Permit {
    // Reaching the limit is not the target's failure, so it does not open the circuit.
    if (this.waiting >= this.rules.limit && !this.makeRoom())
      throw this.refusal('rejected', 'Too many requests are waiting');
    const report = this.breaker ? this.breaker.circuit.admit() : UNREPORTED;
    if (!report) throw this.refusal('short-circuited', 'The circuit is open');
    this.waiting++;
    if (this.breaker) this.breaker.inFlight++;
    return new Permit(report, this.breaker?.circuit);
  }

  /** At the limit, a stalled upload is ended to make room for a new request. */
  watchUpload(permit: Permit, endIfStalled: EndIfStalled): void {
    this.uploads.set(permit, endIfStalled);
  }

  leave(permit: Permit, outcome: 'success' | 'failure' | 'timeout' | 'cancelled'): void {
    this.waiting--;
    if (this.uploads.size > 0) this.uploads.delete(permit);
    if (this.breaker) this.breaker.inFlight--;
    this.breaker?.record(outcome, permit.close());
  }

  countFallback(): void {
    if (this.breaker) this.breaker.fallbacks++;
  }

  private makeRoom(): boolean {
    for (const [permit, endIfStalled] of this.uploads) {
      if (endIfStalled()) return this.uploads.delete(permit);
    }
    return false;
  }

  private refusal(outcome: Outcome, message: string): GatewayError {
    this.breaker?.record(outcome);
    return new GatewayError(503, message);
  }
}
