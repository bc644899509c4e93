import { Global, Module } from '@nestjs/common';
import { DiscoveryClient } from '../../client/discovery/discovery-client.js';
import { Clock } from '../../common/clock.js';
import { ServicePools } from '../../loadbalancer/choice/service-pools.js';
import { LoadBalancerCoreModule } from '../../loadbalancer/loadbalancer-core.module.js';
import { EurekaGrpcResolver } from './eureka-grpc.resolver.js';
import { loadGrpc } from './grpc-package.js';

/** Makes `eureka:///name` an address for gRPC clients. It brings in the client and the load balancer. */
@Global()
@Module({
  imports: [LoadBalancerCoreModule],
  providers: [
    {
      provide: EurekaGrpcResolver,
      inject: [ServicePools, DiscoveryClient, Clock],
      useFactory: async (pools: ServicePools, discovery: DiscoveryClient, clock: Clock) =>
        new EurekaGrpcResolver({ grpc: await loadGrpc(), pools, discovery, clock }),
    },
  ],
  exports: [EurekaGrpcResolver],
})
export class EurekaGrpcModule {}
