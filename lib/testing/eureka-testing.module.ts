import { type DynamicModule, Module } from '@nestjs/common';
import { EurekaClientCoreModule } from '../client/client-core.module.js';
import { DISCOVERY_STAND_IN } from '../client/tokens.js';
import type { AsyncOptions } from '../host/options-module.js';
import { FORCED_SETTINGS } from '../config/tokens.js';
import { StaticDiscoveryClient } from './static.discovery-client.js';
import type { Services } from './test-instance.js';

/**
 * Import it beside the app under test. The app then contacts no registry, and its
 * `DiscoveryClient`, load balancer, Feign clients and gateway find the given services.
 */
@Module({ imports: [EurekaClientCoreModule] })
export class EurekaTestingModule {
  static forRoot(services: Services = {}): DynamicModule {
    return this.forRootAsync({ useFactory: () => services });
  }

  static forRootAsync({ imports, inject, useFactory }: AsyncOptions<Services>): DynamicModule {
    const create = async (...providers: never[]): Promise<StaticDiscoveryClient> =>
      new StaticDiscoveryClient(await useFactory(...providers));
    return {
      module: EurekaTestingModule,
      global: true,
      imports,
      providers: [
        { provide: StaticDiscoveryClient, inject, useFactory: create },
        { provide: DISCOVERY_STAND_IN, useExisting: StaticDiscoveryClient },
        { provide: FORCED_SETTINGS, useValue: { 'eureka.client.enabled': false } },
      ],
      exports: [StaticDiscoveryClient, DISCOVERY_STAND_IN, FORCED_SETTINGS],
    };
  }
}
