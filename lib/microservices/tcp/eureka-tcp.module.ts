import { Global, Module } from '@nestjs/common';
import { LoadBalancerCoreModule } from '../../loadbalancer/loadbalancer-core.module.js';
import { EurekaTcpClients } from './eureka-tcp-clients.js';

/** Provides `EurekaTcpClients` to the whole app. It brings in the client and the load balancer. */
@Global()
@Module({
  imports: [LoadBalancerCoreModule],
  providers: [EurekaTcpClients],
  exports: [EurekaTcpClients],
})
export class EurekaTcpModule {}
