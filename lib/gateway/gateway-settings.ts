import { Inject, Injectable, Optional } from '@nestjs/common';
import type { Options, Values } from '../config/schema.js';
import { setting } from '../config/setting.js';
import { Settings } from '../config/settings.js';
import type { policySchema, rateLimitSchema } from './limits/rate-limit.schema.js';
import { routeSchema, zuulSchema } from './zuul.schema.js';

export const ZUUL_OPTIONS = Symbol('ZUUL_OPTIONS');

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

  constructor(settings: Settings, @Optional() @Inject(ZUUL_OPTIONS) options?: ZuulOptions) {
    const given: unknown = options && { ...options, routes: withPaths(options.routes) };
    this.zuul = settings.bind('zuul', schema, given as Options<typeof schema> | undefined);
    settings.audit('zuul');
    settings.listUnread('spring.cloud.gateway');
  }
}

/** The binder would not see `orders: {}`, which holds no value. */
function withPaths(routes: ZuulOptions['routes'] = {}): ZuulOptions['routes'] {
  const isBare = (route: unknown): boolean => JSON.stringify(route) === '{}';
  return Object.fromEntries(
    Object.entries(routes).map(([key, route]) => [key, isBare(route) ? `/${key}/**` : route]),
  );
}
