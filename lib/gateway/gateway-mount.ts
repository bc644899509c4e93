import type { IncomingMessage } from 'node:http';
import { Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { HttpHost } from '../host/http-host.js';
import type { MountedHandler } from '../host/mounted-handler.js';
import { Clock } from '../common/clock.js';
import { Edge } from './edge/edge.js';
import { Exchange } from './exchange.js';
import { Dispatchers } from './proxy/dispatchers.js';
import { ProxyHeaders } from './proxy/proxy-headers.js';
import { authorityOf } from './proxy/request-rules.js';
import { RouteTable } from './routing/route-table.js';
import type { RouteMatch } from './routing/route.js';

/** Puts the gateway ahead of the app's framework. */
@Injectable()
export class GatewayMount implements OnModuleInit, OnApplicationBootstrap {
  constructor(
    private readonly http: HttpHost,
    private readonly routes: RouteTable,
    private readonly edge: Edge,
    private readonly dispatchers: Dispatchers,
    private readonly headers: ProxyHeaders,
    private readonly clock: Clock,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.routes.load();
    await this.dispatchers.load();
    this.http.mount(this.handler(false));
  }

  /** Later than the registry's mount, whose login must see the URL that a forward: route gives. */
  onApplicationBootstrap(): void {
    this.http.mountUpgrades({
      claims: (request) => this.match(request) !== undefined,
      webSocket: this.handler(true),
    });
  }

  private handler(isWebSocket: boolean): MountedHandler {
    return (request, response, next) => {
      const match = this.match(request);
      if (!match) {
        this.headers.leaveToApp(request);
        return next();
      }
      this.edge.serve(new Exchange(request, response, match, isWebSocket, this.clock), next);
    };
  }

  /** Routes, filters and targets all find the request's host in `Host`. The app gets it as it came. */
  private match(request: IncomingMessage): RouteMatch | undefined {
    const authority = authorityOf(request);
    if (authority === undefined) return this.routes.match(request);
    const { headers } = request;
    const { host } = headers;
    headers.host = authority;
    const match = this.routes.match(request);
    if (match) return match;
    if (host === undefined) delete headers.host;
    else headers.host = host;
    return undefined;
  }
}
