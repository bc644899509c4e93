import { type DynamicModule, Global, Module } from '@nestjs/common';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import { GatewayCoreModule } from './gateway-core.module.js';
import { GATEWAY_OPTIONS, type GatewayOptions, IS_GATEWAY_MODULE } from './gateway-settings.js';

/** Tells the core, which both public modules share, that this one is in use. */
@Global()
@Module({
  providers: [{ provide: IS_GATEWAY_MODULE, useValue: true }],
  exports: [IS_GATEWAY_MODULE],
})
class GatewayMarkModule {}

/**
 * The same gateway as `ZuulProxyModule`, except that it takes Spring Cloud Gateway's options and
 * exposes no service unasked. It needs the package `undici`.
 */
@Module({ imports: [GatewayCoreModule, GatewayMarkModule], exports: [GatewayCoreModule] })
export class GatewayModule {
  static forRoot(options: GatewayOptions = {}): DynamicModule {
    return GatewayModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync(options: ModuleAsyncOptions<GatewayOptions>): DynamicModule {
    return optionsModule(GatewayModule, GATEWAY_OPTIONS, options);
  }
}
