import { pathReadings } from '../../host/path-readings.js';
import type { ZuulValues } from '../gateway-settings.js';
import { type Matcher, segmentsOf } from './ant-pattern.js';
import type { DiscoveredRoutes } from './discovered-routes.js';
import { below, isAligned, readPath, type RequestPath, startsWith } from './request-path.js';
import { fixedPrefix, RouteIndex } from './route-index.js';
import {
  compileLoosely,
  compilePattern,
  createRoute,
  refusal,
  type Route,
  type RouteMatch,
} from './route.js';

/** As in Zuul: the declared routes in their order, then the discovered ones, then `/**`. */
export class ZuulRoutes {
  readonly declared: readonly Route[];
  private readonly specific: readonly Route[];
  private readonly catchAll?: Route;
  private readonly ignored: Matcher<readonly string[]>[];
  private readonly ignoredExactly: Matcher<readonly string[]>[];
  private readonly hasForwardRoutes: boolean;
  private readonly prefix: string[];
  private readonly servletPath: string[];
  private readonly contextPath: string[];
  private readonly index: RouteIndex<Route>;

  constructor(
    private readonly zuul: ZuulValues,
    contextPath: string,
    private readonly discovered: DiscoveredRoutes | undefined,
  ) {
    this.contextPath = segmentsOf(contextPath);
    this.prefix = segmentsOf(zuul.prefix);
    this.servletPath = segmentsOf(zuul.servletPath);
    const routes = Object.entries(zuul.routes).map(([key, its]) => createRoute(key, its, zuul));
    // Of two routes with one path, Zuul takes the later.
    const byPath = new Map(routes.map((route) => [route.path, route]));
    this.declared = [...byPath.values()];
    this.catchAll = byPath.get(`/${[...this.prefix, '**'].join('/')}`);
    this.specific = this.declared.filter((route) => route !== this.catchAll);
    this.index = new RouteIndex(this.specific, ({ path }) => [fixedPrefix(path)]);
    this.hasForwardRoutes = this.declared.some(isForward);
    const key = 'zuul.ignored-patterns';
    this.ignored = zuul.ignoredPatterns.map((pattern) => compileLoosely(key, pattern));
    this.ignoredExactly = zuul.ignoredPatterns.map((pattern) => compilePattern(key, pattern));
  }

  inEffect(): Route[] {
    const last = this.catchAll ? [this.catchAll] : [];
    return [...this.specific, ...(this.discovered?.all() ?? []), ...last];
  }

  match(url: string): RouteMatch | undefined {
    const whole = readPath(url, this.zuul);
    if (!whole) return undefined;
    const path = below(whole, this.servletPath) ?? whole;
    if (this.isIgnored(path.segments)) return undefined;
    const match = this.matchPath(path, '');
    const inContext = below(whole, this.contextPath);
    if (!inContext) return match;
    const inner = below(inContext, this.servletPath) ?? inContext;
    if (this.isIgnored(inner.segments)) return undefined;
    const innerMatch = this.matchPath(inner, `/${this.contextPath.join('/')}`);
    // A route whose pattern includes the context path wins over `/**` below the context path.
    const isSpeltOut = match && match.route !== this.catchAll;
    return innerMatch?.route === this.catchAll && isSpeltOut ? match : (innerMatch ?? match);
  }

  /** Whether a request with this match goes to the app, and so needs `checkForApp`. */
  isForApp(match: RouteMatch | undefined): boolean {
    return this.hasForwardRoutes && (!match || isForward(match.route));
  }

  /**
   * The app's router may read a path differently, for example by ignoring case. If that could lead
   * to the controller of another `forward:` route, whose filters have not run, the request is
   * refused.
   */
  checkForApp(
    match: RouteMatch | undefined,
    url: string,
    rewrittenUrl: string | undefined,
  ): RouteMatch | undefined {
    const readings = pathReadings(match ? `/${match.path.encoded.join('/')}` : url);
    if (rewrittenUrl !== undefined) readings.push(...pathReadings(rewrittenUrl));
    if (!match?.contextPath) readings.push(...this.belowContext(readings, match));
    // Without its final slash, the path of a route such as `/docs/` would always fall to `/**`.
    const harmless = [match?.route, match?.route.path.endsWith('/') && this.catchAll];
    for (const segments of readings) {
      const route = this.forwardRoutesOf(segments).find((each) => !harmless.includes(each));
      if (route) return refusal(route, segments);
    }
    return match;
  }

  private matchPath(path: RequestPath, contextPath: string): RouteMatch | undefined {
    const route = this.find(path.segments);
    if (!route) return undefined;
    const isSafe = !path.isAmbiguous && isAligned(path, route.stripTo);
    const targetPath = isSafe ? targetPathOf(route, path.encoded) : undefined;
    return { route, path, targetPath, contextPath };
  }

  /** The app may have the context path as its global prefix, and may ignore its case. */
  private belowContext(readings: readonly string[][], match: RouteMatch | undefined): string[][] {
    if (this.contextPath.length === 0 || (match && match.route !== this.catchAll)) return [];
    const inLowerCase = (segments: string[]): string[] =>
      segments.map((each) => each.toLowerCase());
    const context = inLowerCase(this.contextPath);
    return readings
      .filter((segments) => startsWith(inLowerCase(segments), context) && !this.isIgnored(segments))
      .map((segments) => segments.slice(context.length));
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

  private isIgnored(segments: readonly string[]): boolean {
    if (this.ignored.length === 0) return false;
    const bare = segments.at(-1) === '' ? segments.slice(0, -1) : undefined;
    return this.ignored.some((matches) => matches(segments) || (bare && matches(bare)));
  }

  private find(segments: readonly string[]): Route | undefined {
    for (const route of this.index.candidates(segments)) if (route.matches(segments)) return route;
    if (!startsWith(segments, this.prefix)) return undefined;
    const name = segments[this.prefix.length];
    return (name ? this.discovered?.find(name) : undefined) ?? this.catchAll;
  }
}

function isForward(route: Route): boolean {
  return route.matchesLoosely !== undefined;
}

function targetPathOf({ basePath, stripFrom, stripTo }: Route, encoded: string[]): string {
  let path = basePath;
  for (let index = 0; index < encoded.length; index++) {
    if (index < stripFrom || index >= stripTo) path += `/${encoded[index]}`;
  }
  return path || '/';
}
