import type { IncomingMessage } from 'node:http';
import { Injectable, Logger, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { HttpHost } from '../host/http-host.js';
import type { MountedHandler } from '../host/mounted-handler.js';
import { Clock } from '../common/clock.js';
import { kebabCase } from '../config/keys.js';
import type { Apply } from '../config/refresh/live-part.js';
import { Settings } from '../config/settings.js';
import { Edge } from './edge/edge.js';
import { Exchange } from './exchange.js';
import { GatewaySettings, type ZuulValues } from './gateway-settings.js';
import { Dispatchers } from './proxy/dispatchers.js';
import { Guards } from './proxy/guards.js';
import { ProxyHeaders } from './proxy/proxy-headers.js';
import { authorityOf } from './proxy/request-rules.js';
import { RouteTable } from './routing/route-table.js';
import type { RouteMatch } from './routing/route.js';
import { SPRING_KEYS } from './spring-gateway-settings.js';

/** The keys below `zuul` that a refresh applies. */
const LIVE_NAMES: readonly (keyof ZuulValues)[] = [
  'routes',
  'prefix',
  'stripPrefix',
  'servletPath',
  'ignoredServices',
  'ignoredPatterns',
  'retryable',
  'sensitiveHeaders',
  'ignoredHeaders',
  'allowHints',
  'semaphore',
  'eureka',
];

/** Puts the gateway ahead of the app's framework, and says what it exposes. */
@Injectable()
export class GatewayMount implements OnModuleInit, OnApplicationBootstrap {
  private readonly logger = new Logger('Gateway');

  constructor(
    private readonly settings: GatewaySettings,
    private readonly http: HttpHost,
    private readonly routes: RouteTable,
    private readonly edge: Edge,
    private readonly dispatchers: Dispatchers,
    private readonly guards: Guards,
    private readonly headers: ProxyHeaders,
    private readonly clock: Clock,
    all: Settings,
  ) {
    all.onRefresh({
      keys: [...LIVE_NAMES.map((name) => `zuul.${kebabCase(name)}`), ...SPRING_KEYS],
      prepare: (next) => this.prepare(next),
    });
  }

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
    this.http.whenListening(() => this.announce());
  }

  private prepare(next: Settings): Apply {
    const { zuul: read, spring } = new GatewaySettings(next);
    const live = Object.fromEntries(LIVE_NAMES.map((name) => [name, read[name]]));
    const zuul: ZuulValues = { ...this.settings.zuul, ...live };
    const steps = [this.routes.prepare(zuul, spring), this.guards.prepare(zuul, next)];
    return () => {
      this.headers.allowsHints = zuul.allowHints;
      for (const apply of steps) apply();
    };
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

  private announce(): void {
    for (const line of this.routes.summary()) this.logger.log(line);
    this.logger.log("The app's guards and middleware do not see routed requests; filters do");
    const { zuul, spring } = this.settings;
    if (spring.httpclient.ssl.useInsecureTrustManager) {
      this.logger.warn('The certificates of targets are not checked');
    }
    if (!zuul.sslHostnameValidationEnabled) {
      this.logger.warn('The certificates of url routes are not checked');
    }
  }
}
