import { type DynamicModule, Global, Module } from '@nestjs/common';
import { importDecorator } from '../host/import-decorator.js';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import { CircuitBreakers } from './circuit-breakers.js';
import { CommandExplorer } from './command-explorer.js';
import { CommandRunner } from './command-runner.js';
import { HYSTRIX_OPTIONS, HystrixCoreModule } from './hystrix-core.module.js';
import type { HystrixOptions } from './hystrix-dialect.js';

/** Being static, it exists once however many ways it is imported. */
@Global()
@Module({
  imports: [HystrixCoreModule],
  providers: [
    {
      provide: CommandRunner,
      inject: [CircuitBreakers],
      useFactory: (breakers: CircuitBreakers) => new CommandRunner(breakers),
    },
    CommandExplorer,
  ],
  exports: [CommandRunner],
})
class HystrixCommandsModule {}

/** Makes `@HystrixCommand` work in the whole app. */
@Module({ imports: [HystrixCommandsModule] })
export class HystrixModule {
  static forRoot(options: HystrixOptions = {}): DynamicModule {
    return HystrixModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync(options: ModuleAsyncOptions<HystrixOptions>): DynamicModule {
    return optionsModule(HystrixModule, HYSTRIX_OPTIONS, options);
  }
}

/** On a module, the same as importing `HystrixModule`. */
export function EnableHystrix(): ClassDecorator {
  return importDecorator(HystrixModule);
}
