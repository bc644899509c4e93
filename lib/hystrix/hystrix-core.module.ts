import { Module } from '@nestjs/common';
import { EurekaCommonModule } from '../host/common.module.js';
import { Settings } from '../config/settings.js';
import { EurekaSettingsModule } from '../config/settings.module.js';
import { CircuitBreakers } from './circuit-breakers.js';
import { type HystrixOptions, HystrixSettings } from './hystrix-settings.js';

export const HYSTRIX_OPTIONS = Symbol('HYSTRIX_OPTIONS');

/** The breakers, for any feature that needs them. Importing it does not load opossum. */
@Module({
  imports: [EurekaCommonModule, EurekaSettingsModule],
  providers: [
    {
      provide: HystrixSettings,
      inject: [Settings, { token: HYSTRIX_OPTIONS, optional: true }],
      useFactory: (settings: Settings, options?: HystrixOptions) =>
        new HystrixSettings(settings, options),
    },
    CircuitBreakers,
  ],
  exports: [CircuitBreakers, HystrixSettings],
})
export class HystrixCoreModule {}
