import { type DynamicModule, Module, type ModuleMetadata, type Type } from '@nestjs/common';
import { importDecorator } from '../host/import-decorator.js';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import { clientProviders } from './client.providers.js';
import { FEIGN_OPTIONS, FeignCoreModule } from './feign-core.module.js';
import type { FeignOptions } from './feign-settings.js';

export interface EnableFeignClientsOptions {
  /** Classes with `@FeignClient`. They become injectable in the whole app. */
  clients: readonly Type<object>[];
  /** Modules that export what the clients' fallbacks and hooks inject. */
  imports?: ModuleMetadata['imports'];
}

/** Declarative HTTP clients. It brings in the load balancer and the Eureka client. */
@Module({ imports: [FeignCoreModule] })
export class FeignModule {
  static forRoot(options: FeignOptions = {}): DynamicModule {
    return FeignModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync(options: ModuleAsyncOptions<FeignOptions>): DynamicModule {
    return optionsModule(FeignModule, FEIGN_OPTIONS, options);
  }

  static forFeature({ clients, imports }: EnableFeignClientsOptions): DynamicModule {
    const providers = clients.flatMap(clientProviders);
    return { module: FeignModule, global: true, imports, providers, exports: [...clients] };
  }
}

/** On a module, the same as importing `FeignModule.forFeature(options)`. */
export function EnableFeignClients(options: EnableFeignClientsOptions): ClassDecorator {
  return importDecorator(FeignModule.forFeature(options));
}
