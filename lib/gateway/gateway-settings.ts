import { Inject, Injectable, Optional } from '@nestjs/common';
import { webServerSchema } from '../client/spring.schema.js';
import type { Options, Values } from '../config/schema.js';
import { setting } from '../config/setting.js';
import { Settings } from '../config/settings.js';
import type { edgeSchema } from './edge/edge.schema.js';
import type { filterSchema } from './filters/filter.schema.js';
import type { policySchema, rateLimitSchema } from './limits/rate-limit.schema.js';
import { readSpringValues, type SpringValues } from './spring-gateway-settings.js';
import type { springGatewaySchema } from './spring-gateway.schema.js';
import { routeSchema, zuulSchema } from './zuul.schema.js';

export const ZUUL_OPTIONS = Symbol('ZUUL_OPTIONS');
export const GATEWAY_OPTIONS = Symbol('GATEWAY_OPTIONS');
export const IS_GATEWAY_MODULE = Symbol('IS_GATEWAY_MODULE');

/** The tree under `spring.cloud.gateway.server.webflux:` in YAML, in camelCase. It wins over all other sources. */
export type GatewayOptions = Options<typeof springGatewaySchema> &
  Options<typeof edgeSchema> &
  Options<typeof filterSchema>;

type PolicyList = readonly Options<typeof policySchema>[];

/** The tree under `zuul:` in YAML, in camelCase. What is set here wins over all other sources. */
export interface ZuulOptions extends Omit<Options<typeof zuulSchema>, 'routes' | 'ratelimit'> {
  /** By name, tried in the order written. Text is short for `{ path }`. */
  routes?: Record<string, string | Options<typeof routeSchema>>;
  ratelimit?: Omit<Options<typeof rateLimitSchema>, 'defaultPolicyList' | 'policyList'> & {
    /** For each route that has no policy of its own. */
    defaultPolicyList?: PolicyList;
    /** By route id. */
    policyList?: Record<string, PolicyList>;
  };
}

// The empty name reads the value of the route's own key, which is the short form.
const schema = { ...zuulSchema, routes: setting.map({ ...routeSchema, '': setting.text() }) };

export type ZuulValues = Values<typeof schema>;

@Injectable()
export class GatewaySettings {
  readonly zuul: ZuulValues;
  readonly spring: SpringValues;
  /** Zuul's routes answer below it too. */
  readonly contextPath: string;
  /** Whether every service gets a route unless it is ignored, which only Zuul does. */
  readonly discoversAsZuul: boolean;

  constructor(
    settings: Settings,
    @Optional() @Inject(ZUUL_OPTIONS) options?: ZuulOptions,
    @Optional() @Inject(GATEWAY_OPTIONS) springOptions?: GatewayOptions,
    @Optional() @Inject(IS_GATEWAY_MODULE) isGatewayModule = false,
  ) {
    const given: unknown = options && { ...options, routes: withPaths(options.routes) };
    this.zuul = settings.bind('zuul', schema, given as Options<typeof schema> | undefined);
    settings.audit('zuul');
    this.spring = readSpringValues(settings, springOptions);
    this.contextPath = settings.bind('server.servlet', webServerSchema.servlet).contextPath ?? '';
    this.discoversAsZuul = !isGatewayModule && !this.spring.isUsed;
  }
}

/** Gives `orders: {}` its default path, because the binder skips an entry that holds no value. */
function withPaths(routes: ZuulOptions['routes'] = {}): ZuulOptions['routes'] {
  const isBare = (route: unknown): boolean => JSON.stringify(route) === '{}';
  return Object.fromEntries(
    Object.entries(routes).map(([key, route]) => [key, isBare(route) ? `/${key}/**` : route]),
  );
}
