import { Module } from '@nestjs/common';
import { EurekaCommonModule } from '../host/common.module.js';
import { Settings } from '../config/settings.js';
import { EurekaSettingsModule } from '../config/settings.module.js';
import { BreakerSettings } from './breaker-settings.js';
import { CircuitBreakers } from './circuit-breakers.js';
import type { HystrixOptions } from './hystrix-dialect.js';

export const HYSTRIX_OPTIONS = Symbol('HYSTRIX_OPTIONS');

/** The breakers, for any feature that needs them. */
@Module({
  imports: [EurekaCommonModule, EurekaSettingsModule],
  providers: [
    {
      provide: BreakerSettings,
      inject: [Settings, { token: HYSTRIX_OPTIONS, optional: true }],
      useFactory: (settings: Settings, options?: HystrixOptions) =>
        new BreakerSettings(settings, options),
    },
    CircuitBreakers,
  ],
  exports: [CircuitBreakers, BreakerSettings],
})
export class HystrixCoreModule {}
