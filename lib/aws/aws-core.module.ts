import { Global, Module } from '@nestjs/common';
import { EurekaClientCoreModule } from '../client/client-core.module.js';
import { HostLocator } from '../client/instance/host-locator.js';
import { RUNS_REGISTRY } from '../client/tokens.js';
import { Clock } from '../common/clock.js';
import { Settings } from '../config/settings.js';
import { AwsInstance } from './aws-instance.js';
import { AwsRegistry } from './aws-registry.js';
import { type AwsSettings, bindAwsSettings, type EurekaAwsOptions } from './aws-settings.js';
import { AmazonLocator } from './metadata/amazon-locator.js';
import { AWS_OPTIONS, AWS_SETTINGS } from './tokens.js';

/** The AWS providers. The module is static, so Nest creates it once however it is imported. */
@Global()
@Module({
  imports: [EurekaClientCoreModule],
  providers: [
    {
      provide: AWS_SETTINGS,
      inject: [
        Settings,
        { token: RUNS_REGISTRY, optional: true },
        { token: AWS_OPTIONS, optional: true },
      ],
      useFactory: (settings: Settings, marker: unknown, options?: EurekaAwsOptions) =>
        bindAwsSettings(settings, marker !== undefined, options),
    },
    {
      provide: HostLocator,
      inject: [Clock, AWS_SETTINGS],
      useFactory: (clock: Clock, aws: AwsSettings) =>
        aws.enabled ? AmazonLocator.create(clock, aws) : null,
    },
    AwsInstance,
    AwsRegistry,
  ],
  exports: [HostLocator],
})
export class EurekaAwsCoreModule {}
