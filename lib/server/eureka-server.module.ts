import { type DynamicModule, Module } from '@nestjs/common';
import type { EurekaClientOptions } from '../client/eureka-client.module.js';
import { importDecorator } from '../host/import-decorator.js';
import { type ModuleAsyncOptions, optionsModule } from '../host/options-module.js';
import type { Options } from '../config/schema.js';
import { SERVER_OPTIONS } from '../config/tokens.js';
import {
  type CrashDetectionOptions,
  EurekaCrashDetectionModule,
} from './crashes/crash-detection.module.js';
import { EurekaDashboardModule, type DashboardOptions } from './dashboard/dashboard.module.js';
import { type DnsOptions, EurekaDnsModule } from './dns.module.js';
import { EurekaSnapshotModule, type SnapshotOptions } from './snapshot/snapshot.module.js';
import {
  EurekaServerMonitoringModule,
  type MonitoringOptions,
} from './monitoring/monitoring.module.js';
import type { deploymentSchema, instanceRegistrySchema, serverSchema } from './server.schema.js';
import { EurekaServerCoreModule } from './server-core.module.js';

/** The tree under `eureka:`, in camelCase. A server is also a client of its peers. */
export type EurekaServerOptions = EurekaClientOptions &
  MonitoringOptions &
  SnapshotOptions &
  CrashDetectionOptions &
  DashboardOptions &
  DnsOptions &
  Options<typeof deploymentSchema> & {
    server?: Options<typeof serverSchema>;
    instance?: { registry?: Options<typeof instanceRegistrySchema> };
  };

/** Makes the app a Eureka registry. */
@Module({
  imports: [
    EurekaServerCoreModule,
    // It fails if its port is in use, so it starts before the modules whose timers would keep the
    // failed process alive.
    EurekaDnsModule,
    EurekaServerMonitoringModule,
    EurekaSnapshotModule,
    EurekaCrashDetectionModule,
    EurekaDashboardModule,
  ],
})
export class EurekaServerModule {
  static forRoot(options: EurekaServerOptions = {}): DynamicModule {
    return this.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync(options: ModuleAsyncOptions<EurekaServerOptions>): DynamicModule {
    return optionsModule(EurekaServerModule, SERVER_OPTIONS, options);
  }
}

/** Makes the app a Eureka registry, configured by files and the environment. */
export function EnableEurekaServer(): ClassDecorator {
  return importDecorator(EurekaServerModule);
}
