import { Global, Module } from '@nestjs/common';
import { EurekaClientCoreModule } from '../client/client-core.module.js';
import { createIsolatedAxios } from '../common/isolated-axios.js';
import { replaceable } from '../host/replaceable.js';
import { CallExecutor } from './call-executor.js';
import { CallRunner } from './call-runner.js';
import { ServicePools } from './choice/service-pools.js';
import { Agents } from './http/agents.js';
import { AxiosBalancer } from './http/axios-balancer.js';
import { LoadBalancedHttpService } from './http/load-balanced-http.service.js';
import { LoadBalancerClient } from './loadbalancer-client.js';
import { AxiosRouting } from './routing/axios-routing.js';
import { IncomingHeaders } from './routing/incoming-headers.js';
import { ServiceCatalog } from './service-catalog.js';
import { LoadBalancerSettings } from './settings/loadbalancer-settings.js';

const shared = [
  ...replaceable(LoadBalancerClient, { useClass: LoadBalancerClient }, ['execute', 'attach']),
  ...replaceable(LoadBalancedHttpService, {
    inject: [LoadBalancerClient],
    useFactory: (balancer: LoadBalancerClient) =>
      new LoadBalancedHttpService(balancer.attach(createIsolatedAxios())),
  }),
  Agents,
  IncomingHeaders,
  ServiceCatalog,
  // Nest injects these into an app's subclass of LoadBalancerClient.
  AxiosBalancer,
  CallRunner,
  ServicePools,
];

/** The balancer's providers. Being static, it exists once however many ways it is imported. */
@Global()
@Module({
  imports: [EurekaClientCoreModule],
  providers: [...shared, AxiosRouting, CallExecutor, LoadBalancerSettings],
  exports: shared,
})
export class LoadBalancerCoreModule {
  constructor(executor: CallExecutor, balancer: LoadBalancerClient) {
    executor.delegateTo(balancer);
  }
}
