import { Injectable } from '@nestjs/common';
import { Clock } from '../../../common/clock.js';
import { maskUrls } from '../../../config/secrets.js';
import { HostProviders } from '../../../host/host-providers.js';
import { NoInstanceError } from '../../../loadbalancer/no-instance.error.js';
import { bindArguments, type Definition } from '../../arguments.js';
import type { RouteFilter } from '../../filters/route-filter.js';
import { RouteFilters } from '../../filters/route-filters.js';
import { GatewayError } from '../../gateway.error.js';
import { NamedKinds } from '../../named-kinds.js';
import type { SpringValues } from '../../spring-gateway-settings.js';
import { antMatcher, VARIABLE } from '../ant-pattern.js';
import { RoutePredicateFactory } from '../route-predicate.js';
import { compileLoosely, HOP_BY_HOP, type Route } from '../route.js';
import { definitionsOf, type RouteDefinition } from './definitions.js';
import { forwardingOf } from './forwarding.js';
import {
  type Predicate,
  type PredicateKind,
  PREDICATES,
  type PredicateScope,
} from './predicates.js';
import { connectionOf, corsOf } from './route-metadata.js';
import { EMPTY_ANSWER, targetOf } from './target.js';

export interface PredicatedRoute {
  readonly route: Route;
  readonly predicates: readonly Predicate[];
  /** The patterns of its first `Path` predicate, else `/**`. */
  readonly paths: readonly string[];
  /** The path of the app's own controller, for `forward:`. */
  readonly forwardPath: string | undefined;
}

const MISSING_SERVICE_IS_404: RouteFilter = {
  around: (_, remaining) =>
    remaining.run().catch((error: unknown) => {
      if (!(error instanceof GatewayError && error.cause instanceof NoInstanceError)) throw error;
      throw new GatewayError(404, error.message, { cause: error.cause });
    }),
};

/** Translates Spring Cloud Gateway's route definitions into routes. */
@Injectable()
export class RouteFactory {
  private readonly kinds = new NamedKinds(PREDICATES, {
    noun: 'predicate',
    advice: 'provide a RoutePredicateFactory for it',
  });

  constructor(
    private readonly host: HostProviders,
    private readonly filters: RouteFilters,
    private readonly clock: Clock,
  ) {}

  /** Finds the app's own predicates and filters. Await it first, from `onModuleInit` on. */
  async load(): Promise<void> {
    await this.filters.load();
    await this.kinds.addProviders(this.host, RoutePredicateFactory, kindOf);
  }

  /** The routes that one translator makes share their weight groups. */
  translator(spring: SpringValues): (definition: RouteDefinition) => PredicatedRoute {
    const defaults = definitionsOf(spring.keyOf('default-filters'), spring.defaultFilters);
    const forwarding = forwardingOf(spring);
    const dropped = [...HOP_BY_HOP, ...spring.filter.removeHopByHop.headers];
    const droppedHeaders = new Set(dropped.map((name) => name.toLowerCase()));
    const shared = { spring, weights: new Map<string, number>(), now: () => this.clock.now() };
    const lastFilters = [...forwarding.filters];
    if (spring.loadbalancer.use404) lastFilters.push(MISSING_SERVICE_IS_404);

    return (definition) => {
      const { id, uri, order, metadata } = definition;
      const { serviceId, origin, forwardPath, needsTls } = targetOf(definition);
      const pathLists: (readonly string[])[] = [];
      const scope: PredicateScope = { ...shared, onPaths: (list) => pathLists.push(list) };
      const predicates = definition.predicates.map((each) => this.predicateOf(each, scope));
      const paths = pathLists[0] ?? ['/**'];
      const filters = this.filters.create(id, definition.filters, defaults);
      if (serviceId ?? origin) filters.push(...lastFilters);
      else if (forwardPath === undefined) filters.push(EMPTY_ANSWER);
      const { matches, matchesLoosely } = pathMatchers(paths);
      const route: Route = {
        id,
        path: paths[0] ?? '/**',
        serviceId,
        url: serviceId ? undefined : uri,
        origin,
        basePath: '',
        stripFrom: 0,
        stripTo: 0,
        retryable: false,
        matches,
        matchesLoosely: forwardPath === undefined ? undefined : matchesLoosely,
        filters,
        droppedHeaders,
        cors: corsOf(definition),
        keepsPreflights: true,
        proxyRules: forwarding.rules,
        connection: { ...connectionOf(definition, spring), needsTls },
        description: {
          id,
          uri: maskUrls(uri),
          order,
          predicates: definition.predicates.map(shortFormOf),
          filters: [...defaults, ...definition.filters].map(({ name }) => name),
          metadata,
        },
      };
      return { route, predicates, paths, forwardPath };
    };
  }

  private predicateOf(definition: Definition, scope: PredicateScope): Predicate {
    const kind = this.kinds.get(definition);
    return bindArguments(definition, kind.shortcut, (args) => kind.create(args, scope));
  }
}

function kindOf(factory: RoutePredicateFactory): PredicateKind {
  return {
    shortcut: factory.shortcutFieldOrder(),
    create(args) {
      const predicate = factory.apply(args);
      return (attempt) => {
        const verdict: unknown = predicate(attempt);
        if (typeof verdict === 'boolean') return verdict;
        // A promise would count as true, and its rejection would end the process.
        if (verdict instanceof Promise) verdict.catch(() => {});
        throw new Error(`The predicate ${factory.name()} must return true or false`);
      };
    },
  };
}

/** Only the shape of the paths counts here, and not what a variable may hold. */
function pathMatchers(
  paths: readonly string[],
): Pick<Required<Route>, 'matches' | 'matchesLoosely'> {
  const shapes = paths.map((path) =>
    path.replace(/\{\*[^}]*\}/, '**').replace(new RegExp(VARIABLE, 'g'), '*'),
  );
  const exact = shapes.map((shape) => antMatcher(shape));
  const loose = shapes.map((shape) => compileLoosely('Path', shape));
  return {
    matches: (segments) => exact.some((matches) => matches(segments)),
    matchesLoosely: (segments) => loose.some((matches) => matches(segments)),
  };
}

/** The values of other predicates, such as `Header`, may be secrets. */
function shortFormOf({ name, args }: Definition): string {
  const isPlain = /^(?:Path|Host|Method|Weight|After|Before|Between|\w*RemoteAddr)$/.test(name);
  return isPlain ? `${name}=${Object.values(args).join(', ')}` : name;
}
