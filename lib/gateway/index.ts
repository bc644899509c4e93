export type { Arguments } from './arguments.js';
export type { GatewayResponse, RequestContext, ZuulRoute } from './filters/request-context.js';
export { type GatewayFilter, GatewayFilterFactory } from './filters/route-filter.js';
export { FallbackProvider, type FilterType, ZuulFilter } from './filters/zuul-filter.js';
export type { ZuulOptions } from './gateway-settings.js';
export { KeyResolver } from './limits/key-resolver.js';
export { EnableZuulProxy, ZuulProxyModule } from './zuul-proxy.module.js';
