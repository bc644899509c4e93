import { Module } from '@nestjs/common';
import type { Options } from '../../config/schema.js';
import type { monitoringSchema } from './monitoring.schema.js';
import { ServerHealth } from './server-health.js';
import { ServerMonitor } from './server-monitor.js';

/** This feature's part of the tree under `eureka:`. */
export interface MonitoringOptions {
  server?: Options<typeof monitoringSchema>;
}

@Module({ providers: [ServerHealth, ServerMonitor] })
export class EurekaServerMonitoringModule {}
