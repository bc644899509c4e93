import { type DynamicModule, Module } from '@nestjs/common';
import { importDecorator } from '../host/import-decorator.js';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import { GatewayCoreModule } from './gateway-core.module.js';
import { ZUUL_OPTIONS, type ZuulOptions } from './gateway-settings.js';

/** Makes the app an edge proxy. It needs the package `undici`. */
@Module({ imports: [GatewayCoreModule], exports: [GatewayCoreModule] })
export class ZuulProxyModule {
  static forRoot(options: ZuulOptions = {}): DynamicModule {
    return ZuulProxyModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync(options: ModuleAsyncOptions<ZuulOptions>): DynamicModule {
    return optionsModule(ZuulProxyModule, ZUUL_OPTIONS, options);
  }
}

/** On a module, the same as importing `ZuulProxyModule`. */
export function EnableZuulProxy(): ClassDecorator {
  return importDecorator(ZuulProxyModule);
}
