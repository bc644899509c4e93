export type { GatewayResponse, RequestContext, ZuulRoute } from './filters/request-context.js';
export { FallbackProvider, type FilterType, ZuulFilter } from './filters/zuul-filter.js';
export type { ZuulOptions } from './gateway-settings.js';
export { EnableZuulProxy, ZuulProxyModule } from './zuul-proxy.module.js';
