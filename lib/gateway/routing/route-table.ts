import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import { ApplicationInfoManager } from '../../client/instance/application-info-manager.js';
import { printable } from '../../common/log-text.js';
import type { Apply } from '../../config/refresh/live-part.js';
import { SettingsError } from '../../config/settings.error.js';
import { HttpHost } from '../../host/http-host.js';
import type { RouteFilter } from '../filters/route-filter.js';
import { GatewaySettings, type ZuulValues } from '../gateway-settings.js';
import type { SpringValues } from '../spring-gateway-settings.js';
import { segmentsOf } from './ant-pattern.js';
import { DiscoveredRoutes } from './discovered-routes.js';
import { ExposableServices } from './exposable-services.js';
import { type RouteDescription, RouteLocator } from './route-locator.js';
import type { Route, RouteMatch } from './route.js';
import { RouteFactory } from './spring/route-factory.js';
import { SpringRoutes } from './spring/spring-routes.js';
import { ZuulRoutes } from './zuul-routes.js';

/** The routes of both dialects. Spring Cloud Gateway's are tried first. */
@Injectable()
export class RouteTable extends RouteLocator {
  private spring: SpringRoutes | undefined;
  private zuul: ZuulRoutes | undefined;
  /** Once off, it stays off: a refresh that removes Spring's routes must not expose every service. */
  private discoversAsZuul: boolean;
  private exposure: string | undefined;

  constructor(
    private readonly settings: GatewaySettings,
    private readonly factory: RouteFactory,
    private readonly services: ExposableServices,
    private readonly own: ApplicationInfoManager,
    private readonly http: HttpHost,
  ) {
    super();
    this.discoversAsZuul = settings.discoversAsZuul;
  }

  /** Await it from `onModuleInit` on, when the app's own predicates and filters exist. */
  async load(): Promise<void> {
    await this.factory.load();
    this.prepare(this.settings.zuul, this.settings.spring)();
  }

  /** Builds the new routes. Requests under way keep the route that they were matched to. */
  prepare(zuulValues: ZuulValues, values: SpringValues): Apply {
    const { services } = this;
    const discoversAsZuul = this.discoversAsZuul && !values.isUsed;
    const discovered = discoversAsZuul ? new DiscoveredRoutes(zuulValues, services) : undefined;
    const zuul = new ZuulRoutes(zuulValues, this.settings.contextPath, discovered);
    const isOn = values.isUsed && values.enabled;
    const spring = isOn ? new SpringRoutes(values, this.factory, services) : undefined;
    this.refuseLoop(zuul.declared, 'url');
    this.refuseLoop(spring?.declared ?? [], 'uri');
    return () => {
      this.zuul = zuul;
      this.spring = spring;
      this.discoversAsZuul = discoversAsZuul;
      this.exposure = discoversAsZuul ? zuulExposure(zuulValues) : locatorExposure(values);
    };
  }

  match(request: IncomingMessage): RouteMatch | undefined {
    const { spring, zuul, http } = this;
    const url = request.url ?? '';
    const ofSpring = spring?.match(request);
    if (ofSpring) return ofSpring;
    let match = zuul?.match(url);
    if (zuul?.isForApp(match)) match = zuul.checkForApp(match, url, http.rewrittenUrl(request));
    if (match || !spring?.hasForwardRoutes) return match;
    return spring.checkForApp(request, http.rewrittenUrl(request));
  }

  getRoutes(): RouteDescription[] {
    return this.inEffect().map(({ description }) => description);
  }

  filtersInEffect(): RouteFilter[] {
    return this.spring?.inEffect().flatMap(({ filters = [] }) => filters) ?? [];
  }

  /** What is exposed, for the log. */
  summary(): string[] {
    const declared = [...(this.spring?.declared ?? []), ...(this.zuul?.declared ?? [])];
    const routes = declared.map(({ path, serviceId, description }) =>
      printable(`${path} to ${serviceId ?? description.uri}`),
    );
    const lines = routes.length > 0 ? [`Routing ${routes.join(', ')}`] : [];
    if (this.exposure === undefined) return lines;
    const discovered = this.inEffect().filter((route) => !declared.includes(route));
    const names = discovered.map(({ id, serviceId }) => printable(serviceId ?? id));
    return [...lines, `${this.exposure}. Now: ${names.join(', ') || 'none'}`];
  }

  private inEffect(): Route[] {
    return [...(this.spring?.inEffect() ?? []), ...(this.zuul?.inEffect() ?? [])];
  }

  private refuseLoop(routes: readonly Route[], targetKey: string): void {
    const self = this.own.getInfo().app.toLowerCase();
    const loop = routes.find(({ serviceId }) => serviceId === self);
    if (!loop) return;
    throw new SettingsError(
      `The route ${printable(loop.id)} leads to the gateway itself; give it "${targetKey}: forward:/"`,
    );
  }
}

function zuulExposure({ prefix, ignoredServices }: ZuulValues): string | undefined {
  if (ignoredServices.includes('*')) return undefined;
  const path = printable(`/${[...segmentsOf(prefix), '<name>/**'].join('/')}`);
  return `Exposing services at ${path} as they register, except zuul.ignored-services`;
}

function locatorExposure({ enabled, discovery }: SpringValues): string | undefined {
  const isOn = enabled && discovery.locator.enabled;
  return isOn ? 'Exposing services as they register, by the discovery locator' : undefined;
}
