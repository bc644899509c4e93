import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { HttpHost } from '../../host/http-host.js';
import type { Exchange } from '../exchange.js';
import { GatewaySettings } from '../gateway-settings.js';
import { Pipeline } from '../pipeline.js';
import { Relay } from '../proxy/relay.js';
import { readPath } from '../routing/request-path.js';
import { isPreflight } from './cors-policy.js';
import { judgeCors } from './cors.js';
import { EdgeSettings } from './edge-settings.js';
import { RequestRecorder } from './request-recorder.js';
import { nameSpanRoute } from './span-route.js';

/** What precedes the pipeline: tracing, the access log, metrics and CORS. */
@Injectable()
export class Edge implements OnApplicationBootstrap {
  constructor(
    private readonly settings: EdgeSettings,
    private readonly gateway: GatewaySettings,
    private readonly recorder: RequestRecorder,
    private readonly pipeline: Pipeline,
    private readonly relay: Relay,
    private readonly http: HttpHost,
  ) {}

  /**
   * Mounted last, so that it never grants a preflight for the routes of a registry in the same app.
   */
  onApplicationBootstrap(): void {
    this.http.mount((request, response, next) => {
      if (!this.answerUnrouted(request, response)) next();
    }, 'last');
  }

  serve(exchange: Exchange, next: () => void): void {
    nameSpanRoute(exchange.match.pattern ?? exchange.route.path);
    this.recorder.watch(exchange);
    const status = this.applyCors(exchange);
    if (status === undefined) return void this.pipeline.serve(exchange, next);
    exchange.respond({ status });
    this.relay.send(exchange);
  }

  /**
   * Returns a status if the request ends here. A preflight carries no login, so filters must not
   * see it.
   */
  private applyCors(exchange: Exchange): number | undefined {
    const { request, route, match } = exchange;
    const policy = route.cors ?? this.settings.corsPolicyAt(match.path.segments);
    if (!policy) return route.keepsPreflights && isPreflight(request) ? 200 : undefined;
    const { headers, status } = judgeCors(policy, request);
    exchange.addToEveryAnswer(headers);
    return status;
  }

  private answerUnrouted(request: IncomingMessage, response: ServerResponse): boolean {
    if (!this.settings.current.answersUnroutedPreflights || !isPreflight(request)) return false;
    const path = readPath(request.url ?? '', this.gateway.zuul);
    const policy = path && this.settings.corsPolicyAt(path.segments);
    if (!policy) return false;
    const { headers, status = 200 } = judgeCors(policy, request);
    response.writeHead(status, { ...headers, 'content-length': 0 }).end();
    return true;
  }
}
