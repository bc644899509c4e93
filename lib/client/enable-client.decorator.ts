import { Global, Module } from '@nestjs/common';
import { importDecorator } from '../host/import-decorator.js';
import { EurekaClientModule } from './eureka-client.module.js';
import { AUTO_REGISTER } from './tokens.js';

export interface EnableDiscoveryClientOptions {
  /** With `false` the app registers only when it calls `ServiceRegistry.register()`. */
  autoRegister?: boolean;
}

@Global()
@Module({
  imports: [EurekaClientModule],
  providers: [{ provide: AUTO_REGISTER, useValue: false }],
  exports: [AUTO_REGISTER],
})
class EurekaManualRegistrationModule {}

/** On a module, the same as importing `EurekaClientModule`. */
export function EnableDiscoveryClient({
  autoRegister = true,
}: EnableDiscoveryClientOptions = {}): ClassDecorator {
  return importDecorator(autoRegister ? EurekaClientModule : EurekaManualRegistrationModule);
}

/** Spring's older name for `EnableDiscoveryClient`. */
export function EnableEurekaClient(options?: EnableDiscoveryClientOptions): ClassDecorator {
  return EnableDiscoveryClient(options);
}
