import { Global, Module } from '@nestjs/common';
import { Settings } from '../config/settings.js';
import { HystrixCoreModule } from '../hystrix/hystrix-core.module.js';
import { LoadBalancerCoreModule } from '../loadbalancer/loadbalancer-core.module.js';
import { ClientPlanner } from './client-planner.js';
import { type FeignOptions, FeignSettings } from './feign-settings.js';
import { FeignTransport } from './feign-transport.js';

export const FEIGN_OPTIONS = Symbol('FEIGN_OPTIONS');

/** What all clients share. Being static, it exists once however many ways it is imported. */
@Global()
@Module({
  imports: [LoadBalancerCoreModule, HystrixCoreModule],
  providers: [
    {
      provide: FeignSettings,
      inject: [Settings, { token: FEIGN_OPTIONS, optional: true }],
      useFactory: (settings: Settings, options?: FeignOptions) =>
        new FeignSettings(settings, options),
    },
    ClientPlanner,
    FeignTransport,
  ],
  exports: [ClientPlanner, FeignSettings],
})
export class FeignCoreModule {}
