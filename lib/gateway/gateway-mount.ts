import type { IncomingMessage } from 'node:http';
import { Injectable, Logger, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { ApplicationInfoManager } from '../client/instance/application-info-manager.js';
import { HttpHost } from '../host/http-host.js';
import type { MountedHandler } from '../host/mounted-handler.js';
import { Clock } from '../common/clock.js';
import { printable } from '../common/log-text.js';
import { kebabCase } from '../config/keys.js';
import type { Apply } from '../config/refresh/live-part.js';
import { maskUrls } from '../config/secrets.js';
import { SettingsError } from '../config/settings.error.js';
import { Settings } from '../config/settings.js';
import { Edge } from './edge/edge.js';
import { Exchange } from './exchange.js';
import { GatewaySettings, type ZuulValues } from './gateway-settings.js';
import { Dispatchers } from './proxy/dispatchers.js';
import { Guards } from './proxy/guards.js';
import { ProxyHeaders } from './proxy/proxy-headers.js';
import { authorityOf } from './proxy/request-rules.js';
import { segmentsOf } from './routing/ant-pattern.js';
import { DiscoveredRoutes } from './routing/discovered-routes.js';
import { RouteLocator, type RouteMatch } from './routing/route-locator.js';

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
  private locator: RouteLocator;

  constructor(
    private readonly settings: GatewaySettings,
    private readonly http: HttpHost,
    private readonly own: ApplicationInfoManager,
    private readonly discovered: DiscoveredRoutes,
    private readonly edge: Edge,
    private readonly dispatchers: Dispatchers,
    private readonly guards: Guards,
    private readonly headers: ProxyHeaders,
    private readonly clock: Clock,
    all: Settings,
  ) {
    this.locator = new RouteLocator(settings.zuul, discovered);
    all.onRefresh({
      keys: LIVE_NAMES.map((name) => `zuul.${kebabCase(name)}`),
      prepare: (next) => this.prepare(next),
    });
  }

  async onModuleInit(): Promise<void> {
    this.refuseLoop(this.locator);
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

  /** A request under way holds its route, and so ends as it began. */
  private prepare(next: Settings): Apply {
    const read = new GatewaySettings(next).zuul;
    const live = Object.fromEntries(LIVE_NAMES.map((name) => [name, read[name]]));
    const zuul: ZuulValues = { ...this.settings.zuul, ...live };
    const locator = new RouteLocator(zuul, this.discovered);
    this.refuseLoop(locator);
    const steps = [this.discovered.prepare(zuul), this.guards.prepare(zuul, next)];
    return () => {
      this.locator = locator;
      this.headers.allowsHints = zuul.allowHints;
      for (const apply of steps) apply();
    };
  }

  private refuseLoop({ declared }: RouteLocator): void {
    const self = this.own.getInfo().app.toLowerCase();
    const loop = declared.find(({ serviceId }) => serviceId === self);
    if (!loop) return;
    throw new SettingsError(
      `The route ${printable(loop.id)} leads to the gateway itself; give it "url: forward:/"`,
    );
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
    if (authority === undefined) return this.locate(request);
    const { headers } = request;
    const { host } = headers;
    headers.host = authority;
    const match = this.locate(request);
    if (match) return match;
    if (host === undefined) delete headers.host;
    else headers.host = host;
    return undefined;
  }

  private locate(request: IncomingMessage): RouteMatch | undefined {
    const { locator } = this;
    const match = locator.match(request.url ?? '');
    if (!locator.isForApp(match)) return match;
    return locator.checkForApp(match, request.url ?? '', this.http.rewrittenUrl(request));
  }

  private announce(): void {
    const { prefix, ignoredServices, sslHostnameValidationEnabled } = this.settings.zuul;
    const routes = this.locator.declared.map(({ path, serviceId, url }) =>
      printable(`${path} to ${serviceId ?? maskUrls(url ?? '')}`),
    );
    if (routes.length > 0) this.logger.log(`Routing ${routes.join(', ')}`);
    if (!ignoredServices.includes('*')) {
      const path = printable(`/${[...segmentsOf(prefix), '<name>/**'].join('/')}`);
      const names = this.discovered.names().map(printable).join(', ') || 'none';
      this.logger.log(
        `Exposing services at ${path} as they register, except zuul.ignored-services. Now: ${names}`,
      );
    }
    this.logger.log("The app's guards and middleware do not see routed requests; filters do");
    if (!sslHostnameValidationEnabled) {
      this.logger.warn('The certificates of url routes are not checked');
    }
  }
}
