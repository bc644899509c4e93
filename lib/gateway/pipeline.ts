import { Injectable } from '@nestjs/common';
import { AnswerPacer } from '../common/answer-pacer.js';
import type { Exchange } from './exchange.js';
import { FilterChain } from './filters/filter-chain.js';
import { GatewayError } from './gateway.error.js';
import { RateLimits } from './limits/rate-limits.js';
import { handToHost } from './proxy/hand-to-host.js';
import { ProxyHeaders } from './proxy/proxy-headers.js';
import { Relay } from './proxy/relay.js';
import { Recovery } from './recovery.js';
import { checkTargetPath, RouteRunner } from './route-runner.js';

/** Runs the steps of a routed request. Empty steps are skipped, because each `await` takes time. */
@Injectable()
export class Pipeline {
  private readonly pacer = new AnswerPacer();

  constructor(
    private readonly headers: ProxyHeaders,
    private readonly limits: RateLimits,
    private readonly filters: FilterChain,
    private readonly runner: RouteRunner,
    private readonly relay: Relay,
    private readonly recovery: Recovery,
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
      await this.recovery.recover(exchange, error);
    }
    try {
      if (filters.post.length > 0) await filters.run('post', exchange);
      const { upstream } = exchange;
      if (upstream?.isComplete && !upstream.socket) await this.pacer.nextBatch();
      if (!exchange.hasCallerLeft) this.relay.send(exchange);
    } catch (error) {
      // The headers may have caused the error, and describe an answer that will not be sent.
      exchange.clearResponseHeaders();
      await this.recovery.recover(exchange, error);
      this.sendOrClose(exchange);
    }
  }

  private sendOrClose(exchange: Exchange): void {
    try {
      this.relay.send(exchange);
    } catch {
      exchange.response.destroy();
    }
  }
}
