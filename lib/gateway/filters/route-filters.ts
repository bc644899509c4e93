import { Injectable } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { HostProviders } from '../../host/host-providers.js';
import { bindArguments, type Definition } from '../arguments.js';
import { RequestRateLimiter } from '../limits/request-rate-limiter.js';
import { NamedKinds } from '../named-kinds.js';
import { FilterSettings } from './filter-settings.js';
import { PATH_FILTERS } from './named/path-filters.js';
import { QUERY_FILTERS } from './named/query-filters.js';
import { REQUEST_HEADER_FILTERS } from './named/request-header-filters.js';
import { REQUEST_SIZE } from './named/request-size.js';
import { RESPONSE_HEADER_FILTERS } from './named/response-header-filters.js';
import { retry } from './named/retry.js';
import { RouteBreakers } from './named/route-breakers.js';
import { secureHeaders } from './named/secure-headers.js';
import { statusFilters } from './named/status-filters.js';
import { type FilterKind, GatewayFilterFactory, type RouteFilter } from './route-filter.js';

/** Turns the filters that a route file names into steps of the pipeline. */
@Injectable()
export class RouteFilters {
  private readonly kinds: NamedKinds<FilterKind>;

  constructor(
    private readonly host: HostProviders,
    { values }: FilterSettings,
    breakers: RouteBreakers,
    limiter: RequestRateLimiter,
    clock: Clock,
  ) {
    this.kinds = new NamedKinds<FilterKind>(
      {
        ...PATH_FILTERS,
        ...QUERY_FILTERS,
        ...REQUEST_HEADER_FILTERS,
        ...RESPONSE_HEADER_FILTERS,
        ...statusFilters(values.setStatus),
        CircuitBreaker: breakers,
        RequestRateLimiter: limiter,
        RequestSize: REQUEST_SIZE,
        Retry: retry(clock),
        SecureHeaders: secureHeaders(values.filter.secureHeaders),
      },
      { noun: 'filter', advice: 'provide a GatewayFilterFactory for it, or remove it' },
    );
  }

  /** Finds the app's own filters. Await it before `create`, from `onModuleInit` on. */
  async load(): Promise<void> {
    await this.kinds.addProviders(this.host, GatewayFilterFactory, (factory) => ({
      shortcut: factory.shortcutFieldOrder(),
      create: (args) => factory.apply(args),
    }));
  }

  /** Spring numbers both lists from 1 and sorts by number, so they alternate, a default first. */
  create(
    routeId: string,
    own: readonly Definition[],
    defaults: readonly Definition[] = [],
  ): RouteFilter[] {
    const ordered = [...defaults.entries(), ...own.entries()].sort(([a], [b]) => a - b);
    const firstPrefix = ordered.findIndex(([, { name }]) => name === 'PrefixPath');
    return ordered.flatMap(([, definition], index) => {
      const filter = this.createOne(routeId, definition);
      // Spring gives a request one prefix only.
      return definition.name === 'PrefixPath' && index > firstPrefix ? [] : filter;
    });
  }

  /** Frees the circuits and buckets of the routes that a refresh has removed. */
  keepOnly(inEffect: readonly RouteFilter[]): void {
    const states = new Set(inEffect.map(({ state }) => state));
    for (const kind of this.kinds.all()) kind.keepOnly?.(states);
  }

  private createOne(routeId: string, definition: Definition): RouteFilter {
    const kind = this.kinds.get(definition);
    return bindArguments(definition, kind.shortcut, (args) => kind.create(args, routeId));
  }
}
