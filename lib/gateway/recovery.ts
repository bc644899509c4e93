import { HttpException, Injectable, Logger } from '@nestjs/common';
import { Clock } from '../common/clock.js';
import { describeError, printable } from '../common/log-text.js';
import type { Exchange } from './exchange.js';
import { FilterChain } from './filters/filter-chain.js';
import { GatewayError, isTargetFailure, responseFor } from './gateway.error.js';
import { TargetGates } from './proxy/target-gates.js';

const LOG_PAUSE_MS = 60_000;

/** Finds the answer to a failed request: the error's own, a fallback's or an `error` filter's. */
@Injectable()
export class Recovery {
  private readonly logger = new Logger('Gateway');
  private quietUntil = -Infinity;

  constructor(
    private readonly filters: FilterChain,
    private readonly gates: TargetGates,
    private readonly clock: Clock,
  ) {}

  /** Never rejects. */
  async recover(exchange: Exchange, error: unknown): Promise<void> {
    exchange.error = error;
    try {
      this.fail(exchange, error);
      if (exchange.hasCallerLeft) return;
      await this.fallBack(exchange, error);
      await this.filters.run('error', exchange);
    } catch (second) {
      this.log(exchange, second);
      exchange.respond(responseFor(error instanceof GatewayError ? error : undefined));
    }
  }

  private async fallBack(exchange: Exchange, error: unknown): Promise<void> {
    if (!isTargetFailure(error)) return;
    const fallback = this.filters.fallbackFor(exchange);
    const gate = this.gates.known(exchange.serviceId?.toLowerCase() ?? '');
    if (!fallback || gate?.fallsBack === false) return;
    gate?.countFallback();
    exchange.respond(await fallback.fallbackResponse(exchange, error));
  }

  private fail(exchange: Exchange, error: unknown): void {
    const response = responseFor(error);
    const isFault = response.status === 500 && !(error instanceof HttpException);
    if (isFault && !exchange.hasCallerLeft) this.log(exchange, error);
    exchange.respond(response);
  }

  private log({ route }: Exchange, error: unknown): void {
    if (this.clock.monotonic() < this.quietUntil) return;
    this.quietUntil = this.clock.monotonic() + LOG_PAUSE_MS;
    this.logger.error(
      `A filter failed on the route ${printable(route.id)}: ${describeError(error)}`,
    );
  }
}
