import { Module } from '@nestjs/common';
import { ManagementRoutes } from '../../client/management/management-routes.js';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import type { Options } from '../../config/schema.js';
import { Settings } from '../../config/settings.js';
import { HttpHost } from '../../host/http-host.js';
import { lazyProvider } from '../lazy-provider.js';
import { ServerNode } from '../server-node.js';
import { ServerSettings } from '../server-settings.js';
import type { monitoringSchema } from './monitoring.schema.js';

/** This feature's part of the tree under `eureka:`. */
export interface MonitoringOptions {
  server?: Options<typeof monitoringSchema>;
}

@Module({
  providers: [
    lazyProvider('ServerHealth', [ServerNode, ManagementRoutes, ServerSettings]),
    lazyProvider('ServerMonitor', [
      Settings,
      ServerNode,
      EurekaMetrics,
      'ServerRoutes',
      'ServerHealth',
      HttpHost,
    ]),
  ],
})
export class EurekaServerMonitoringModule {}
