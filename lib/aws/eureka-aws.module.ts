import { type DynamicModule, Module } from '@nestjs/common';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import { EurekaAwsCoreModule } from './aws-core.module.js';
import type { EurekaAwsOptions } from './aws-settings.js';
import { AWS_OPTIONS } from './tokens.js';

/**
 * Makes a client or a registry an Amazon instance, described by EC2's or ECS's metadata.
 * A registry also binds an address from its service URLs and follows auto-scaling groups.
 */
@Module({ imports: [EurekaAwsCoreModule] })
export class EurekaAwsModule {
  static forRoot(options: EurekaAwsOptions = {}): DynamicModule {
    return EurekaAwsModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync(options: ModuleAsyncOptions<EurekaAwsOptions>): DynamicModule {
    return optionsModule(EurekaAwsModule, AWS_OPTIONS, options);
  }
}
