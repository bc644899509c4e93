import { Module } from '@nestjs/common';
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
import { GatewayAnnouncer } from './gateway-announcer.js';
import { GatewayMount } from './gateway-mount.js';
import { GatewayRefresh } from './gateway-refresh.js';
import { GatewaySettings } from './gateway-settings.js';
import { RateLimits } from './limits/rate-limits.js';
import { RequestRateLimiter } from './limits/request-rate-limiter.js';
import { TokenBuckets } from './limits/token-buckets.js';
import { Pipeline } from './pipeline.js';
import { Dispatchers } from './proxy/dispatchers.js';
import { Forwarder } from './proxy/forwarder.js';
import { TargetGates } from './proxy/target-gates.js';
import { ProxyHeaders } from './proxy/proxy-headers.js';
import { Relay } from './proxy/relay.js';
import { Recovery } from './recovery.js';
import { RouteRunner } from './route-runner.js';
import { ExposableServices } from './routing/exposable-services.js';
import { RouteLocator } from './routing/route-locator.js';
import { RouteTable } from './routing/route-table.js';
import { RouteFactory } from './routing/spring/route-factory.js';

/** Being static, it exists once however many ways it is imported. */
@Module({
  imports: [LoadBalancerCoreModule, HystrixCoreModule],
  providers: [
    Dispatchers,
    Edge,
    EdgeSettings,
    ExposableServices,
    FilterChain,
    FilterSettings,
    Forwarder,
    GatewayAnnouncer,
    GatewayMount,
    GatewayRefresh,
    GatewaySettings,
    TargetGates,
    Pipeline,
    ProxyHeaders,
    RateLimits,
    Recovery,
    Relay,
    RequestRateLimiter,
    RequestRecorder,
    RouteBreakers,
    RouteFactory,
    RouteFilters,
    RouteRunner,
    RouteTable,
    TargetReferences,
    TokenBuckets,
    { provide: RouteLocator, useExisting: RouteTable },
  ],
  exports: [RouteLocator],
})
export class GatewayCoreModule {}
