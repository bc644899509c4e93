import { Injectable } from '@nestjs/common';
import { GatewaySettings } from '../gateway-settings.js';
import { type Matcher, segmentsOf } from './ant-pattern.js';
import { DiscoveredRoutes } from './discovered-routes.js';
import { isAligned, readPath, type RequestPath } from './request-path.js';
import { compilePattern, createRoute, type Route } from './route.js';

export interface RouteMatch {
  readonly route: Route;
  readonly path: RequestPath;
  /** Absent for a path that must not be forwarded. */
  readonly targetPath: string | undefined;
}

/** As in Zuul: the declared routes in their order, then the discovered ones, then `/**`. */
@Injectable()
export class RouteLocator {
  readonly declared: readonly Route[];
  private readonly specific: readonly Route[];
  private readonly catchAll?: Route;
  private readonly ignored: Matcher<readonly string[]>[];
  private readonly prefix: string[];
  private readonly servletPath: string[];

  constructor(
    private readonly settings: GatewaySettings,
    private readonly discovered: DiscoveredRoutes,
  ) {
    const { zuul } = settings;
    this.prefix = segmentsOf(zuul.prefix);
    this.servletPath = segmentsOf(zuul.servletPath);
    const routes = Object.entries(zuul.routes).map(([key, its]) => createRoute(key, its, zuul));
    // Of two routes with one path, Zuul takes the later.
    const byPath = new Map(routes.map((route) => [route.path, route]));
    this.declared = [...byPath.values()];
    this.catchAll = byPath.get(`/${[...this.prefix, '**'].join('/')}`);
    this.specific = this.declared.filter((route) => route !== this.catchAll);
    // Express, for one, serves `/Admin/` as `/admin`, so neither case nor a final slash counts.
    this.ignored = zuul.ignoredPatterns.map((pattern) =>
      compilePattern('zuul.ignored-patterns', pattern.replace(/(?<=.)\/$/, ''), true),
    );
  }

  match(url: string): RouteMatch | undefined {
    const whole = readPath(url, this.settings.zuul);
    if (!whole) return undefined;
    const path = this.belowServlet(whole);
    const route = this.isIgnored(path.segments) ? undefined : this.find(path.segments);
    if (!route) return undefined;
    const isSafe = !path.isAmbiguous && isAligned(path, route.stripTo);
    return { route, path, targetPath: isSafe ? targetPathOf(route, path.encoded) : undefined };
  }

  private belowServlet(path: RequestPath): RequestPath {
    const { length } = this.servletPath;
    if (length === 0 || !startsWith(path.segments, this.servletPath)) return path;
    if (path.segments.length === length || !isAligned(path, length)) return path;
    return { ...path, segments: path.segments.slice(length), encoded: path.encoded.slice(length) };
  }

  private isIgnored(segments: readonly string[]): boolean {
    if (this.ignored.length === 0) return false;
    const bare = segments.at(-1) === '' ? segments.slice(0, -1) : undefined;
    return this.ignored.some((matches) => matches(segments) || (bare && matches(bare)));
  }

  private find(segments: readonly string[]): Route | undefined {
    for (const route of this.specific) if (route.matches(segments)) return route;
    if (!startsWith(segments, this.prefix)) return undefined;
    const name = segments[this.prefix.length];
    return (name ? this.discovered.find(name) : undefined) ?? this.catchAll;
  }
}

function startsWith(segments: readonly string[], prefix: readonly string[]): boolean {
  return prefix.every((segment, index) => segment === segments[index]);
}

function targetPathOf({ basePath, stripFrom, stripTo }: Route, encoded: string[]): string {
  let path = basePath;
  for (let index = 0; index < encoded.length; index++) {
    if (index < stripFrom || index >= stripTo) path += `/${encoded[index]}`;
  }
  return path || '/';
}
