import { pathReadings } from '../../host/path-readings.js';
import type { ZuulValues } from '../gateway-settings.js';
import { type Matcher, segmentsOf } from './ant-pattern.js';
import type { DiscoveredRoutes } from './discovered-routes.js';
import { isAligned, readPath, type RequestPath } from './request-path.js';
import { compileLoosely, compilePattern, createRoute, type Route } from './route.js';

export interface RouteMatch {
  readonly route: Route;
  readonly path: RequestPath;
  /** Absent for a path that must not be forwarded. */
  readonly targetPath: string | undefined;
}

/** As in Zuul: the declared routes in their order, then the discovered ones, then `/**`. */
export class RouteLocator {
  readonly declared: readonly Route[];
  private readonly specific: readonly Route[];
  private readonly catchAll?: Route;
  private readonly ignored: Matcher<readonly string[]>[];
  private readonly ignoredExactly: Matcher<readonly string[]>[];
  private readonly hasForwardRoutes: boolean;
  private readonly prefix: string[];
  private readonly servletPath: string[];

  constructor(
    private readonly zuul: ZuulValues,
    private readonly discovered: DiscoveredRoutes,
  ) {
    this.prefix = segmentsOf(zuul.prefix);
    this.servletPath = segmentsOf(zuul.servletPath);
    const routes = Object.entries(zuul.routes).map(([key, its]) => createRoute(key, its, zuul));
    // Of two routes with one path, Zuul takes the later.
    const byPath = new Map(routes.map((route) => [route.path, route]));
    this.declared = [...byPath.values()];
    this.catchAll = byPath.get(`/${[...this.prefix, '**'].join('/')}`);
    this.specific = this.declared.filter((route) => route !== this.catchAll);
    this.hasForwardRoutes = this.declared.some(isForward);
    const key = 'zuul.ignored-patterns';
    this.ignored = zuul.ignoredPatterns.map((pattern) => compileLoosely(key, pattern));
    this.ignoredExactly = zuul.ignoredPatterns.map((pattern) => compilePattern(key, pattern));
  }

  match(url: string): RouteMatch | undefined {
    const whole = readPath(url, this.zuul);
    if (!whole) return undefined;
    const path = this.belowServlet(whole);
    const route = this.isIgnored(path.segments) ? undefined : this.find(path.segments);
    if (!route) return undefined;
    const isSafe = !path.isAmbiguous && isAligned(path, route.stripTo);
    return { route, path, targetPath: isSafe ? targetPathOf(route, path.encoded) : undefined };
  }

  /** Whether a request with this match goes to the app, and so needs `checkForApp`. */
  isForApp(match: RouteMatch | undefined): boolean {
    return this.hasForwardRoutes && (!match || isForward(match.route));
  }

  /**
   * The app's router reads paths in its own way. If it could take the request for one of another
   * `forward:` route, whose filters have not run, the result is a match that is not forwarded.
   */
  checkForApp(
    match: RouteMatch | undefined,
    url: string,
    rewrittenUrl: string | undefined,
  ): RouteMatch | undefined {
    const readings = pathReadings(match ? `/${match.path.encoded.join('/')}` : url);
    if (rewrittenUrl !== undefined) readings.push(...pathReadings(rewrittenUrl));
    // Without its final slash, the path of a route such as `/docs/` would always fall to `/**`.
    const harmless = [match?.route, match?.route.path.endsWith('/') && this.catchAll];
    for (const segments of readings) {
      const route = this.forwardRoutesOf(segments).find((each) => !harmless.includes(each));
      if (!route) continue;
      const path = { segments, encoded: segments, query: '', isAmbiguous: true };
      return { route, path, targetPath: undefined };
    }
    return match;
  }

  /** What a path leads to if case counts, and if it does not. */
  private forwardRoutesOf(segments: readonly string[]): Route[] {
    const exact = this.ignoredExactly.some((matches) => matches(segments))
      ? undefined
      : this.find(segments);
    const loose = this.isIgnored(segments)
      ? undefined
      : (this.specific.find(
          (route) =>
            route.matchesLoosely?.(segments) || (isForward(route) && route.matches(segments)),
        ) ?? (this.catchAll?.matchesLoosely?.(segments) ? this.catchAll : undefined));
    return [exact, loose].filter((route): route is Route => !!route && isForward(route));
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

function isForward(route: Route): boolean {
  return route.matchesLoosely !== undefined;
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
