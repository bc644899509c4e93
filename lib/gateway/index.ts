export type { Arguments } from './arguments.js';
export type { GatewayResponse, RequestContext, ZuulRoute } from './filters/request-context.js';
export { type GatewayFilter, GatewayFilterFactory } from './filters/route-filter.js';
export { FallbackProvider, type FilterType, ZuulFilter } from './filters/zuul-filter.js';
export type { GatewayOptions, ZuulOptions } from './gateway-settings.js';
export { GatewayModule } from './gateway.module.js';
export { KeyResolver } from './limits/key-resolver.js';
export { type RouteDescription, RouteLocator } from './routing/route-locator.js';
export {
  type PredicateContext,
  type RoutePredicate,
  RoutePredicateFactory,
} from './routing/route-predicate.js';
export { EnableZuulProxy, ZuulProxyModule } from './zuul-proxy.module.js';
