import { type DynamicModule, Module } from '@nestjs/common';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import { LoadBalancerCoreModule } from './loadbalancer-core.module.js';
import {
  LOAD_BALANCER_OPTIONS,
  type LoadBalancerOptions,
} from './settings/loadbalancer-settings.js';

/** Lets the app call services by name. It brings in the client, and its providers are global. */
@Module({ imports: [LoadBalancerCoreModule] })
export class LoadBalancerModule {
  static forRoot(options: LoadBalancerOptions = {}): DynamicModule {
    return LoadBalancerModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync(options: ModuleAsyncOptions<LoadBalancerOptions>): DynamicModule {
    return optionsModule(LoadBalancerModule, LOAD_BALANCER_OPTIONS, options);
  }
}
