import type { IncomingMessage } from 'node:http';
import { pathReadings } from '../../../host/path-readings.js';
import type { SpringValues } from '../../spring-gateway-settings.js';
import type { ExposableServices } from '../exposable-services.js';
import { readPath, type RequestPath, unsplitSegments } from '../request-path.js';
import { fixedPrefix, RouteIndex } from '../route-index.js';
import { refusal, type Route, type RouteMatch } from '../route.js';
import { Attempt } from './attempt.js';
import { routeDefinitions } from './definitions.js';
import { LocatedRoutes } from './located-routes.js';
import { LocatorTemplate } from './locator-template.js';
import type { PredicatedRoute, RouteFactory } from './route-factory.js';

/** Spring forwards `%2F` and path parameters. */
const AS_SENT = { decodeUrl: false, removeSemicolonContent: false };

/** As in Spring: by `order`, then the discovery locator's routes, then the others as written. */
export class SpringRoutes {
  readonly declared: readonly Route[];
  readonly hasForwardRoutes: boolean;
  private readonly index: RouteIndex<PredicatedRoute>;
  private readonly located: LocatedRoutes | undefined;
  private readonly forwards: readonly PredicatedRoute[];

  constructor(spring: SpringValues, factory: RouteFactory, services: ExposableServices) {
    const translate = factory.translator(spring);
    const routes = routeDefinitions(spring).map(translate).sort(byOrder);
    this.declared = routes.map(({ route }) => route);
    this.index = new RouteIndex(routes, ({ paths }) => paths.map(fixedPrefix));
    this.forwards = routes.filter(({ forwardPath }) => forwardPath !== undefined);
    this.hasForwardRoutes = this.forwards.length > 0;
    if (!spring.discovery.locator.enabled) return;
    const template = new LocatorTemplate(spring);
    factory.translator(spring)(template.sample());
    this.located = new LocatedRoutes(template, translate, services);
  }

  inEffect(): Route[] {
    const located = this.located?.all().map(({ route }) => route) ?? [];
    return [...located, ...this.declared].sort((a, b) => a.description.order - b.description.order);
  }

  match(request: IncomingMessage): RouteMatch | undefined {
    const path = readPath(request.url ?? '', AS_SENT);
    if (!path) return undefined;
    const attempt = new Attempt(request, path);
    const strict = this.find(attempt, path);
    const unsplit = unsplitSegments(path);
    if (!unsplit) return strict;
    attempt.segments = unsplit;
    const match = this.find(attempt, path);
    // A target that decodes `%2F` must not get a path that an earlier route would have taken.
    const skipsRoute = strict && match && this.precedes(strict.route, match.route);
    return skipsRoute ? refusal(strict.route, path.segments) : match;
  }

  /** Refuses a request that the app's router could read as one for a `forward:` route's path. */
  checkForApp(request: IncomingMessage, rewrittenUrl: string | undefined): RouteMatch | undefined {
    const url = request.url ?? '';
    const path = readPath(url, AS_SENT);
    const exact = (path && unsplitSegments(path)) ?? path?.segments ?? [];
    const readings = [...pathReadings(url), ...(rewrittenUrl ? pathReadings(rewrittenUrl) : [])];
    for (const { route } of this.forwards) {
      const segments = readings.find((reading) => route.matchesLoosely?.(reading));
      // If the path matches exactly, another predicate rejected the request, and so it goes to the
      // app.
      if (segments && !route.matches(exact)) return refusal(route, segments);
    }
    return undefined;
  }

  private find(attempt: Attempt, path: RequestPath): RouteMatch | undefined {
    const declared = this.index.candidates(attempt.segments);
    const located = this.located?.candidates(attempt.segments);
    const candidates = located?.length ? [...located, ...declared].sort(byOrder) : declared;
    for (const { route, predicates, forwardPath } of candidates) {
      const variables = (attempt.variables = {});
      attempt.pattern = undefined;
      try {
        if (!predicates.every((holds) => holds(attempt))) continue;
      } catch (error) {
        return { route: failing(route, error), path, targetPath: '/' };
      }
      const targetPath = forwardPath ?? `/${path.encoded.join('/')}`;
      return {
        route,
        path,
        targetPath: path.isAmbiguous ? undefined : targetPath,
        variables,
        pattern: attempt.pattern,
      };
    }
    return undefined;
  }

  private precedes(one: Route, other: Route): boolean {
    const gap = one.description.order - other.description.order;
    return gap === 0 ? this.declared.indexOf(one) < this.declared.indexOf(other) : gap < 0;
  }
}

function byOrder(a: PredicatedRoute, b: PredicatedRoute): number {
  return a.route.description.order - b.route.description.order;
}

/** A predicate that throws may guard the route, so no later route is tried. */
function failing(route: Route, error: unknown): Route {
  return { ...route, filters: [{ onRequest: () => Promise.reject(error as Error) }] };
}
