import type { OnModuleInit } from '@nestjs/common';
import type { EurekaMetrics } from '../../common/eureka-metrics.js';
import type { HttpHost } from '../../host/http-host.js';
import type { Settings } from '../../config/settings.js';
import type { ServerRoutes } from '../api/server-routes.js';
import type { ServerNode } from '../server-node.js';
import { actuatorRoutes } from './actuator.routes.js';
import { instancesMetric } from './instances.metric.js';
import { monitoringSchema } from './monitoring.schema.js';
import { nodeMetrics, peerMetrics } from './node.metrics.js';
import { requestMetrics } from './request.metrics.js';
import type { ServerHealth } from './server-health.js';
import { WriteCounters } from './write-counters.js';

/** Publishes the registry's metrics and health. */
export class ServerMonitor implements OnModuleInit {
  private readonly servesActuator?: boolean;

  constructor(
    settings: Settings,
    node: ServerNode,
    private readonly metrics: EurekaMetrics,
    private readonly routes: ServerRoutes,
    private readonly health: ServerHealth,
    private readonly host: HttpHost,
  ) {
    const config = settings.bind('eureka.server', monitoringSchema);
    this.servesActuator = config.actuator.enabled;
    const counters = new WriteCounters();
    node.store.observe(counters);
    metrics.add(...counters.metrics(), ...nodeMetrics(node), ...peerMetrics(node));
    metrics.add(...requestMetrics(routes));
    if (config.metrics.enabled) metrics.add(instancesMetric(node.store));
  }

  onModuleInit(): void {
    if (!(this.servesActuator ?? !this.host.hasFramework)) return;
    this.routes.mount('actuator', actuatorRoutes(this.health, this.metrics));
    this.health.reserveRoute();
  }
}
