import type { Clock } from '../../../common/clock.js';
import type { Exchange } from '../../exchange.js';
import { GatewayError } from '../../gateway.error.js';
import { Deadline } from '../../proxy/deadline.js';
import type { Guard, Permit } from '../../proxy/guard.js';
import { bodyLengthOf } from '../../proxy/request-body.js';
import type { RestOfRoute } from '../rest-of-route.js';
import type { RouteFilter } from '../route-filter.js';
import type { Template } from './uri-template.js';

export class CircuitBreakerFilter implements RouteFilter {
  constructor(
    private readonly guard: Guard,
    /** The target's statuses that count as failures. */
    private readonly statuses: readonly number[],
    private readonly fallbackPath: Template | undefined,
    private readonly clock: Clock,
  ) {}

  get state(): Guard {
    return this.guard;
  }

  async around(exchange: Exchange, rest: RestOfRoute): Promise<void> {
    const { guard, fallbackPath } = this;
    exchange.hasOwnCircuit = true;
    if (!fallbackPath || !guard.fallsBack || exchange.isWebSocket) return this.call(exchange, rest);
    const rewind = exchange.checkpoint();
    try {
      await this.call(exchange, rest);
      if (!this.hasFailingStatus(exchange)) return;
    } catch (error) {
      if (!isOfTarget(error) || rest.isAbandonedFromOutside) throw error;
    }
    rewind();
    guard.countFallback();
    exchange.fallBackToApp(fallbackPath(exchange.variables));
  }

  private async call(exchange: Exchange, rest: RestOfRoute): Promise<void> {
    const { guard } = this;
    const permit = guard.enter();
    try {
      await this.runInTime(exchange, rest, permit);
    } catch (error) {
      const isBlameless =
        exchange.hasTargetAnswered ||
        exchange.hasCallerLeft ||
        exchange.isCallersFault ||
        rest.isAbandonedFromOutside;
      if (isBlameless || !isOfTarget(error)) guard.leave(permit, 'cancelled');
      else guard.leave(permit, error.status === 504 ? 'timeout' : 'failure');
      throw error;
    }
    // An answer of a later filter, such as a 429, says nothing of the target.
    if (!exchange.hasTargetAnswered) guard.leave(permit, 'cancelled');
    else guard.leave(permit, this.hasFailingStatus(exchange) ? 'failure' : 'success');
  }

  private runInTime({ request }: Exchange, rest: RestOfRoute, permit: Permit): Promise<void> {
    const { timeoutMs } = this.guard;
    return new Promise((resolve, reject) => {
      const expire = (cause: Error): void => {
        reject(GatewayError.ofTarget(cause));
        rest.abandon();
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
      rest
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

function isOfTarget(error: unknown): error is GatewayError {
  return error instanceof GatewayError && error.status >= 502 && error.status <= 504;
}
