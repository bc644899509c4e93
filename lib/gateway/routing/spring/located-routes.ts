import { Logger } from '@nestjs/common';
import type { ServiceInstance } from '../../../client/discovery/service-instance.js';
import { BoundedMap } from '../../../common/bounded-map.js';
import { describeError, printable } from '../../../common/log-text.js';
import { type ExposableServices, MAX_SERVICES } from '../exposable-services.js';
import type { RouteDefinition } from './definitions.js';
import type { LocatorTemplate } from './locator-template.js';
import type { PredicatedRoute } from './route-factory.js';

/** Anybody can register a name, and the expressions put it into patterns. */
const PLAIN_NAME = /^[\w.-]+$/;

interface Written {
  readonly instances: readonly ServiceInstance[];
  /** The definition as JSON, or the error that it gave. */
  readonly outcome: string | undefined;
  readonly routes: readonly PredicatedRoute[];
}

/** The routes of the discovery locator. Each is written anew when its service changes. */
export class LocatedRoutes {
  private readonly logger = new Logger('Gateway');
  private readonly written = new BoundedMap<string, Written>(MAX_SERVICES);

  constructor(
    private readonly template: LocatorTemplate,
    private readonly translate: (definition: RouteDefinition) => PredicatedRoute,
    private readonly services: ExposableServices,
  ) {}

  all(): PredicatedRoute[] {
    return this.services.names().flatMap((name) => this.routesOf(name));
  }

  candidates(segments: readonly string[]): readonly PredicatedRoute[] {
    const { nameAt } = this.template;
    return nameAt === undefined ? this.all() : this.routesOf(segments[nameAt]?.toLowerCase() ?? '');
  }

  private routesOf(name: string): readonly PredicatedRoute[] {
    const instances = PLAIN_NAME.test(name) ? this.services.instancesOf(name) : undefined;
    if (!instances) return [];
    const known = this.written.get(name);
    if (known?.instances === instances) return known.routes;
    const written = this.write(name, instances, known);
    this.written.set(name, written);
    return written.routes;
  }

  private write(name: string, instances: readonly ServiceInstance[], known?: Written): Written {
    try {
      const own = instances.filter(({ serviceId }) => serviceId.toLowerCase() === name);
      const definition = this.template.definitionOf(own);
      const outcome = definition && JSON.stringify(definition);
      // Keep the route if its definition is unchanged, so that its filters keep their state.
      if (known && known.outcome === outcome) return { ...known, instances };
      return { instances, outcome, routes: definition ? [this.translate(definition)] : [] };
    } catch (error) {
      const outcome = describeError(error);
      if (known?.outcome !== outcome)
        this.logger.warn(`${printable(name)} gets no route: ${outcome}`);
      return { instances, outcome, routes: [] };
    }
  }
}
