import { HttpException, Injectable, Logger } from '@nestjs/common';
import { AnswerPacer } from '../common/answer-pacer.js';
import { Clock } from '../common/clock.js';
import { describeError, printable } from '../common/log-text.js';
import type { Exchange } from './exchange.js';
import { FilterChain } from './filters/filter-chain.js';
import { GatewayError, responseFor } from './gateway.error.js';
import { RateLimits } from './limits/rate-limits.js';
import { Guards } from './proxy/guards.js';
import { handToHost } from './proxy/hand-to-host.js';
import { ProxyHeaders } from './proxy/proxy-headers.js';
import { Relay } from './proxy/relay.js';
import { checkTargetPath, RouteRunner } from './route-runner.js';

const LOG_PAUSE_MS = 60_000;

/** The steps of a routed request. One with nothing to do is not awaited, which would cost a turn. */
@Injectable()
export class Pipeline {
  private readonly logger = new Logger('Gateway');
  private readonly pacer = new AnswerPacer();
  private quietUntil = -Infinity;

  constructor(
    private readonly headers: ProxyHeaders,
    private readonly limits: RateLimits,
    private readonly filters: FilterChain,
    private readonly runner: RouteRunner,
    private readonly guards: Guards,
    private readonly relay: Relay,
    private readonly clock: Clock,
  ) {}

  /** Never rejects. `next` hands the request to the app's own controllers. */
  async serve(exchange: Exchange, next: () => void): Promise<void> {
    const { filters, limits } = this;
    const { request, response } = exchange;
    response.on('close', () => {
      exchange.upstream?.abort();
      // What is left of an upload would block the caller's next request.
      if (!request.complete) request.unpipe().resume();
    });
    try {
      this.headers.prepareRequest(exchange);
      if (!exchange.match.targetPath) throw new GatewayError(400, 'The path is ambiguous');
      // Before the filters, so that a flood does not reach the service that checks logins.
      if (limits.isOn) await limits.apply(exchange, false);
      if (filters.pre.length > 0) await filters.run('pre', exchange);
      if (limits.isOn) await limits.apply(exchange, true);
      if (filters.route.length > 0) await filters.run('route', exchange);
      if (exchange.hasCallerLeft) return;
      await this.runner.run(exchange);
      if (exchange.isForApp) {
        checkTargetPath(exchange);
        return handToHost(exchange, next);
      }
    } catch (error) {
      await this.recover(exchange, error);
    }
    try {
      if (filters.post.length > 0) await filters.run('post', exchange);
      const { upstream } = exchange;
      if (upstream?.isComplete && !upstream.socket) await this.pacer.nextBatch();
      if (!exchange.hasCallerLeft) this.relay.send(exchange);
    } catch (error) {
      // They may be the cause, and may tell of an answer that the caller does not get.
      exchange.clearResponseHeaders();
      await this.recover(exchange, error);
      this.sendOrClose(exchange);
    }
  }

  private async recover(exchange: Exchange, error: unknown): Promise<void> {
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
    if (!(error instanceof GatewayError) || error.status < 502 || error.status > 504) return;
    const fallback = this.filters.fallbackFor(exchange);
    const guard = this.guards.known(exchange.serviceId?.toLowerCase() ?? '');
    if (!fallback || guard?.fallsBack === false) return;
    guard?.countFallback();
    exchange.respond(await fallback.fallbackResponse(exchange, error));
  }

  private fail(exchange: Exchange, error: unknown): void {
    const response = responseFor(error);
    const isFault = response.status === 500 && !(error instanceof HttpException);
    if (isFault && !exchange.hasCallerLeft) this.log(exchange, error);
    exchange.respond(response);
  }

  private sendOrClose(exchange: Exchange): void {
    try {
      this.relay.send(exchange);
    } catch {
      exchange.response.destroy();
    }
  }

  private log({ route }: Exchange, error: unknown): void {
    if (this.clock.monotonic() < this.quietUntil) return;
    this.quietUntil = this.clock.monotonic() + LOG_PAUSE_MS;
    this.logger.error(
      `A filter failed on the route ${printable(route.id)}: ${describeError(error)}`,
    );
  }
}
