import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { ManagementRoutes } from '../../client/management/management-routes.js';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import { HttpHost } from '../../host/http-host.js';
import { Settings } from '../../config/settings.js';
import { ServerRoutes } from '../api/server-routes.js';
import { ServerNode } from '../server-node.js';
import { ServerSettings } from '../server-settings.js';
import { actuatorRoutes } from './actuator.routes.js';
import { instancesMetric } from './instances.metric.js';
import { monitoringSchema } from './monitoring.schema.js';
import { nodeMetrics, peerMetrics } from './node.metrics.js';
import { requestMetrics } from './request.metrics.js';
import { WriteCounters } from './write-counters.js';

/** Publishes the registry's metrics and health. */
@Injectable()
export class ServerMonitor implements OnModuleInit, OnModuleDestroy {
  private readonly servesActuator?: boolean;
  private isStopping = false;

  constructor(
    settings: Settings,
    private readonly serverSettings: ServerSettings,
    private readonly node: ServerNode,
    private readonly metrics: EurekaMetrics,
    private readonly routes: ServerRoutes,
    private readonly management: ManagementRoutes,
    private readonly host: HttpHost,
  ) {
    const config = settings.bind('eureka.server', monitoringSchema);
    this.servesActuator = config.actuator.enabled;
    const counters = new WriteCounters();
    node.store.observe(counters);
    metrics.add(...counters.metrics(), ...nodeMetrics(node), ...peerMetrics(node));
    metrics.add(...requestMetrics(routes));
    if (config.metrics.enabled) metrics.add(instancesMetric(node.store));
    management.isReady = () => this.isReady;
  }

  onModuleInit(): void {
    if (!(this.servesActuator ?? !this.host.hasFramework)) return;
    const health = { isReady: () => this.isReady, status: () => this.management.status };
    this.routes.mount('actuator', actuatorRoutes(health, this.metrics));
    this.management.leaveOut(`${this.serverSettings.contextPath}/actuator/health`);
  }

  onModuleDestroy(): void {
    this.isStopping = true;
  }

  private get isReady(): boolean {
    return this.node.isOpen && !this.isStopping;
  }
}
