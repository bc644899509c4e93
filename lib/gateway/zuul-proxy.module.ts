import { type DynamicModule, Module } from '@nestjs/common';
import { importDecorator } from '../host/import-decorator.js';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import { HystrixCoreModule } from '../hystrix/hystrix-core.module.js';
import { LoadBalancerCoreModule } from '../loadbalancer/loadbalancer-core.module.js';
import { EdgeSettings } from './edge/edge-settings.js';
import { Edge } from './edge/edge.js';
import { RequestRecorder } from './edge/request-recorder.js';
import { TargetReferences } from './edge/target-references.js';
import { FilterChain } from './filters/filter-chain.js';
import { FilterSettings } from './filters/filter-settings.js';
import { RouteBreakers } from './filters/named/route-breakers.js';
import { RouteFilters } from './filters/route-filters.js';
import { GatewayMount } from './gateway-mount.js';
import { GatewaySettings, ZUUL_OPTIONS, type ZuulOptions } from './gateway-settings.js';
import { RateLimits } from './limits/rate-limits.js';
import { RequestRateLimiter } from './limits/request-rate-limiter.js';
import { TokenBuckets } from './limits/token-buckets.js';
import { Pipeline } from './pipeline.js';
import { Dispatchers } from './proxy/dispatchers.js';
import { Forwarder } from './proxy/forwarder.js';
import { Guards } from './proxy/guards.js';
import { ProxyHeaders } from './proxy/proxy-headers.js';
import { Relay } from './proxy/relay.js';
import { RouteRunner } from './route-runner.js';
import { DiscoveredRoutes } from './routing/discovered-routes.js';

/** Being static, it exists once however many ways it is imported. */
@Module({
  imports: [LoadBalancerCoreModule, HystrixCoreModule],
  providers: [
    DiscoveredRoutes,
    Dispatchers,
    Edge,
    EdgeSettings,
    FilterChain,
    FilterSettings,
    Forwarder,
    GatewayMount,
    GatewaySettings,
    Guards,
    Pipeline,
    ProxyHeaders,
    RateLimits,
    Relay,
    RequestRateLimiter,
    RequestRecorder,
    RouteBreakers,
    RouteFilters,
    RouteRunner,
    TargetReferences,
    TokenBuckets,
  ],
})
class ZuulCoreModule {}

/** Makes the app an edge proxy. It needs the package `undici`. */
@Module({ imports: [ZuulCoreModule] })
export class ZuulProxyModule {
  static forRoot(options: ZuulOptions = {}): DynamicModule {
    return ZuulProxyModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync(options: ModuleAsyncOptions<ZuulOptions>): DynamicModule {
    return optionsModule(ZuulProxyModule, ZUUL_OPTIONS, options);
  }
}

/** On a module, the same as importing `ZuulProxyModule`. */
export function EnableZuulProxy(): ClassDecorator {
  return importDecorator(ZuulProxyModule);
}
