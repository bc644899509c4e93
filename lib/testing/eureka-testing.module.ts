import { type DynamicModule, Module } from '@nestjs/common';
import { EurekaClientCoreModule } from '../client/client-core.module.js';
import { DISCOVERY_STAND_IN } from '../client/tokens.js';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import { FORCED_SETTINGS } from '../config/tokens.js';
import { StaticDiscoveryClient } from './static.discovery-client.js';
import type { Services } from './test-instance.js';

const SERVICES = Symbol('SERVICES');

/**
 * Import it beside the app under test. The app then contacts no registry, and its
 * `DiscoveryClient`, load balancer, Feign clients and gateway find the given services.
 */
@Module({ imports: [EurekaClientCoreModule] })
export class EurekaTestingModule {
  static forRoot(services: Services = {}): DynamicModule {
    return this.forRootAsync({ useFactory: () => services });
  }

  static forRootAsync(options: ModuleAsyncOptions<Services>): DynamicModule {
    const { providers = [], ...module } = optionsModule(EurekaTestingModule, SERVICES, options);
    return {
      ...module,
      providers: [
        ...providers,
        {
          provide: StaticDiscoveryClient,
          inject: [SERVICES],
          useFactory: (services: Services) => new StaticDiscoveryClient(services),
        },
        { provide: DISCOVERY_STAND_IN, useExisting: StaticDiscoveryClient },
        { provide: FORCED_SETTINGS, useValue: { 'eureka.client.enabled': false } },
      ],
      exports: [StaticDiscoveryClient, DISCOVERY_STAND_IN, FORCED_SETTINGS],
    };
  }
}
