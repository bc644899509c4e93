import { Global, Module } from '@nestjs/common';
import { EurekaClientCoreModule } from '../client/client-core.module.js';
import { CallRunner } from './call-runner.js';
import { ServicePools } from './choice/service-pools.js';
import { Agents } from './http/agents.js';
import { AxiosBalancer } from './http/axios-balancer.js';
import { createIsolatedAxios } from './http/isolated-axios.js';
import { LoadBalancedHttpService } from './http/load-balanced-http.service.js';
import { LoadBalancerClient } from './loadbalancer-client.js';
import { LoadBalancerSettings } from './settings/loadbalancer-settings.js';

/** The balancer's providers. Being static, it exists once however many ways it is imported. */
@Global()
@Module({
  imports: [EurekaClientCoreModule],
  providers: [
    Agents,
    AxiosBalancer,
    CallRunner,
    LoadBalancerClient,
    LoadBalancerSettings,
    ServicePools,
    {
      provide: LoadBalancedHttpService,
      inject: [LoadBalancerClient],
      useFactory: (balancer: LoadBalancerClient) =>
        new LoadBalancedHttpService(balancer.attach(createIsolatedAxios())),
    },
  ],
  exports: [Agents, LoadBalancedHttpService, LoadBalancerClient],
})
export class LoadBalancerCoreModule {}
