import type { Clock } from '../../../common/clock.js';
import type { Exchange } from '../../exchange.js';
import { GatewayError, isTargetFailure } from '../../gateway.error.js';
import { outcomeOfError } from '../../proxy/blame.js';
import { Deadline } from '../../proxy/deadline.js';
import type { TargetGate, Permit } from '../../proxy/target-gate.js';
import { bodyLengthOf } from '../../proxy/request-body.js';
import type { RemainingSteps } from '../remaining-steps.js';
import type { RouteFilter } from '../route-filter.js';
import type { Template } from './uri-template.js';

export class CircuitBreakerFilter implements RouteFilter {
  constructor(
    private readonly gate: TargetGate,
    /** The target's statuses that count as failures. */
    private readonly statuses: readonly number[],
    private readonly fallbackPath: Template | undefined,
    private readonly clock: Clock,
  ) {}

  get state(): TargetGate {
    return this.gate;
  }

  async around(exchange: Exchange, remaining: RemainingSteps): Promise<void> {
    const { gate, fallbackPath } = this;
    exchange.hasOwnCircuit = true;
    if (!fallbackPath || !gate.fallsBack || exchange.isWebSocket)
      return this.call(exchange, remaining);
    const rewind = exchange.checkpoint();
    try {
      await this.call(exchange, remaining);
      if (!this.hasFailingStatus(exchange)) return;
    } catch (error) {
      if (!isTargetFailure(error) || remaining.isAbandonedFromOutside) throw error;
    }
    rewind();
    gate.countFallback();
    exchange.fallBackToApp(fallbackPath(exchange.variables));
  }

  private async call(exchange: Exchange, remaining: RemainingSteps): Promise<void> {
    const { gate } = this;
    const permit = gate.enter();
    try {
      await this.runInTime(exchange, remaining, permit);
    } catch (error) {
      // Once the target has answered, the error is that of a later filter.
      const outcome = exchange.hasTargetAnswered
        ? 'cancelled'
        : outcomeOfError(error, exchange, remaining.isAbandonedFromOutside);
      gate.leave(permit, outcome);
      throw error;
    }
    // An answer of a later filter, such as a 429, says nothing of the target.
    if (!exchange.hasTargetAnswered) gate.leave(permit, 'cancelled');
    else gate.leave(permit, this.hasFailingStatus(exchange) ? 'failure' : 'success');
  }

  private runInTime(
    { request }: Exchange,
    remaining: RemainingSteps,
    permit: Permit,
  ): Promise<void> {
    const { timeoutMs } = this.gate;
    return new Promise((resolve, reject) => {
      const expire = (cause: Error): void => {
        reject(GatewayError.ofTarget(cause));
        remaining.abandon();
      };
      const deadline = timeoutMs ? new Deadline(timeoutMs, this.clock, expire) : undefined;
      const start = (): void => {
        permit.resume();
        deadline?.resume();
      };
      // The caller sets the pace of an upload, so its time is not held against the target.
      if (bodyLengthOf(request) > 0 && !request.complete) {
        permit.pause();
        request.once('end', start);
      } else {
        start();
      }
      remaining
        .run()
        .finally(() => {
          request.off('end', start);
          deadline?.end();
        })
        .then(resolve, reject);
    });
  }

  private hasFailingStatus({ hasTargetAnswered, status = 0 }: Exchange): boolean {
    return hasTargetAnswered && this.statuses.includes(status);
  }
}
