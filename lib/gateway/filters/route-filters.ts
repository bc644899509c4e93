import { Injectable } from '@nestjs/common';
import { nearestKey } from '../../config/keys.js';
import { HostProviders } from '../../host/host-providers.js';
import { bindArguments, type Definition, definitionError } from '../arguments.js';
import { HEADER_FILTERS } from './named/header-filters.js';
import { PATH_FILTERS } from './named/path-filters.js';
import { type FilterKind, GatewayFilterFactory, type RouteFilter } from './route-filter.js';

/** Turns the filters that a route file names into steps of the pipeline. */
@Injectable()
export class RouteFilters {
  private readonly kinds = new Map<string, FilterKind>();

  constructor(private readonly host: HostProviders) {}

  /** Finds the app's own filters. Await it before `create`, from `onModuleInit` on. */
  async load(): Promise<void> {
    for (const [name, kind] of Object.entries({ ...PATH_FILTERS, ...HEADER_FILTERS })) {
      this.kinds.set(name, kind);
    }
    for (const provided of this.host.findAll(GatewayFilterFactory)) {
      const factory = await provided.resolve();
      this.kinds.set(factory.name(), {
        shortcut: factory.shortcutFieldOrder(),
        create: (args) => factory.apply(args),
      });
    }
  }

  /** Spring numbers both lists from 1 and sorts by number, so they alternate, a default first. */
  create(
    routeId: string,
    own: readonly Definition[],
    defaults: readonly Definition[] = [],
  ): RouteFilter[] {
    return [...defaults.entries(), ...own.entries()]
      .sort(([a], [b]) => a - b)
      .map(([, definition]) => this.createOne(routeId, definition));
  }

  private createOne(routeId: string, definition: Definition): RouteFilter {
    const kind = this.kinds.get(definition.name);
    if (kind) return bindArguments(definition, kind.shortcut, (args) => kind.create(args, routeId));
    const nearest = nearestKey(definition.name, this.kinds.keys());
    const hint = nearest ? ` (the nearest is ${nearest})` : '';
    throw definitionError(
      definition,
      `no filter has this name${hint}; provide a GatewayFilterFactory for it, or remove it`,
    );
  }
}
