import type { ServiceInstance } from '../../client/discovery/service-instance.js';
import { BoundedMap } from '../../common/bounded-map.js';
import type { ZuulValues } from '../gateway-settings.js';
import { type Matcher, wildcardMatcher } from './ant-pattern.js';
import { type ExposableServices, MAX_SERVICES } from './exposable-services.js';
import { createRoute, describeZuulRoute, type Route } from './route.js';

interface CachedRoute {
  readonly instances: readonly ServiceInstance[];
  readonly route: Route | undefined;
}

/** Gives `/<name>/**` to each service that Zuul would expose. It is judged anew when it changes. */
export class DiscoveredRoutes {
  private readonly byName = new BoundedMap<string, CachedRoute>(MAX_SERVICES);
  private readonly ignored: readonly Matcher<string>[];
  /** The route of a service that is called `service`. */
  private readonly model: Route;

  constructor(
    zuul: ZuulValues,
    private readonly services: ExposableServices,
  ) {
    this.ignored = zuul.ignoredServices.map((name) => wildcardMatcher(name.toLowerCase()));
    this.model = createRoute('service', {}, zuul);
  }

  all(): Route[] {
    return this.services.names().flatMap((name) => this.find(name) ?? []);
  }

  find(name: string): Route | undefined {
    const instances = this.services.instancesOf(name);
    if (!instances) return undefined;
    const known = this.byName.get(name);
    if (known?.instances === instances) return known.route;
    const isIgnored = instances.some(({ serviceId }) =>
      this.ignored.some((matches) => matches(serviceId.toLowerCase())),
    );
    const route = isIgnored ? undefined : (known?.route ?? this.routeTo(name));
    this.byName.set(name, { instances, route });
    return route;
  }

  private routeTo(name: string): Route {
    // The name is anybody's text, so it is read neither as a pattern nor as a URL.
    const path = this.model.path.replace(/service(?=\/\*\*$)/, () => name);
    const route = { ...this.model, id: name, serviceId: name, path };
    return { ...route, description: describeZuulRoute(route) };
  }
}
