import type { IncomingMessage } from 'node:http';
import { Injectable, Logger, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { ApplicationInfoManager } from '../client/instance/application-info-manager.js';
import { HttpHost } from '../host/http-host.js';
import type { MountedHandler } from '../host/mounted-handler.js';
import { describeError, printable } from '../common/log-text.js';
import { maskUrls } from '../config/secrets.js';
import { SettingsError } from '../config/settings.error.js';
import { Exchange } from './exchange.js';
import { GatewaySettings } from './gateway-settings.js';
import { Pipeline } from './pipeline.js';
import { Dispatchers } from './proxy/dispatchers.js';
import { Guards } from './proxy/guards.js';
import { segmentsOf } from './routing/ant-pattern.js';
import { DiscoveredRoutes } from './routing/discovered-routes.js';
import { RouteLocator, type RouteMatch } from './routing/route-locator.js';

/** Puts the gateway ahead of the app's framework, and says what it exposes. */
@Injectable()
export class GatewayMount implements OnModuleInit, OnApplicationBootstrap {
  private readonly logger = new Logger('Gateway');

  constructor(
    private readonly settings: GatewaySettings,
    private readonly http: HttpHost,
    private readonly own: ApplicationInfoManager,
    private readonly locator: RouteLocator,
    private readonly discovered: DiscoveredRoutes,
    private readonly pipeline: Pipeline,
    private readonly dispatchers: Dispatchers,
    private readonly guards: Guards,
  ) {}

  async onModuleInit(): Promise<void> {
    const self = this.own.getInfo().app.toLowerCase();
    const loop = this.locator.declared.find(({ serviceId }) => serviceId === self);
    if (loop) {
      throw new SettingsError(
        `The route ${printable(loop.id)} leads to the gateway itself; give it "url: forward:/"`,
      );
    }
    // All missing packages at once, not one for each start.
    const loads = await Promise.allSettled([this.dispatchers.load(), this.guards.load()]);
    const causes = loads.flatMap((load): unknown[] =>
      load.status === 'rejected' ? [load.reason] : [],
    );
    if (causes.length > 0) throw new AggregateError(causes, causes.map(describeError).join('\n'));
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

  private handler(isWebSocket: boolean): MountedHandler {
    return (request, response, next) => {
      const match = this.match(request);
      if (!match) return next();
      void this.pipeline.serve(new Exchange(request, response, match, isWebSocket), next);
    };
  }

  private match(request: IncomingMessage): RouteMatch | undefined {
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
