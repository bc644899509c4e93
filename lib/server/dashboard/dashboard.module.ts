import { Module } from '@nestjs/common';
import { ApplicationInfoManager } from '../../client/instance/application-info-manager.js';
import type { Options } from '../../config/schema.js';
import { Settings } from '../../config/settings.js';
import { lazyProvider } from '../lazy-provider.js';
import { ServerNode } from '../server-node.js';
import { ServerSettings } from '../server-settings.js';
import type { dashboardSchema } from './dashboard.schema.js';

/** This feature's part of the tree under `eureka:`. */
export type DashboardOptions = Options<typeof dashboardSchema>;

@Module({
  providers: [
    lazyProvider('DashboardMount', [
      Settings,
      ServerSettings,
      ServerNode,
      'ServerRoutes',
      'AccessControl',
      ApplicationInfoManager,
    ]),
  ],
})
export class EurekaDashboardModule {}
