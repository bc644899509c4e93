import { type DynamicModule, Module } from '@nestjs/common';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import type { ConfigOptions } from '../config/config-options.js';
import type { Options } from '../config/schema.js';
import { CLIENT_OPTIONS } from '../config/tokens.js';
import type { backupSchema } from './backup/backup.schema.js';
import { EurekaClientCoreModule } from './client-core.module.js';
import type { clientSchema } from './client.schema.js';
import type { instanceSchema } from './instance/instance.schema.js';

/** The tree under `eureka:` in YAML, in camelCase. What is set here wins over all other sources. */
export interface EurekaClientOptions {
  /** How the app talks to the registry. */
  client?: Options<typeof clientSchema> & { backupRegistry?: Options<typeof backupSchema> };
  /** What the app tells the registry about itself. */
  instance?: Options<typeof instanceSchema>;
  /** Where the other settings come from. */
  config?: ConfigOptions;
}

/** Registers the app with Eureka and lets it find others. Its providers are global. */
@Module({ imports: [EurekaClientCoreModule] })
export class EurekaClientModule {
  static forRoot(options: EurekaClientOptions = {}): DynamicModule {
    return EurekaClientModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync(options: ModuleAsyncOptions<EurekaClientOptions>): DynamicModule {
    return optionsModule(EurekaClientModule, CLIENT_OPTIONS, options);
  }
}
