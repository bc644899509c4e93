import { type BeforeApplicationShutdown, Logger } from '@nestjs/common';
import type { EurekaMetrics } from '../../common/eureka-metrics.js';
import type { Settings } from '../../config/settings.js';
import type { HttpHost } from '../../host/http-host.js';
import type { ServerRoutes } from '../api/server-routes.js';
import type { ServerNode } from '../server-node.js';
import { ClientConnections } from './client-connections.js';
import { crashDetectionSchema } from './crash-detection.schema.js';
import { CrashDetector } from './crash-detector.js';
import { CrashLog } from './crash-log.js';
import { crashedInstancesMetric, detectorMetrics } from './crash.metrics.js';
import { tcpCheck } from './port-check.js';

/** Connects the crash detector, if it is enabled, to the store, the evictor and the routes. */
export class CrashDetection implements BeforeApplicationShutdown {
  private readonly detector?: CrashDetector;
  private readonly log?: CrashLog;

  constructor(
    settings: Settings,
    { store, clock, evictor }: ServerNode,
    routes: ServerRoutes,
    metrics: EurekaMetrics,
    host: HttpHost,
  ) {
    const config = settings.bind('eureka.server.crash-detection', crashDetectionSchema);
    metrics.add(crashedInstancesMetric(store));
    if (!config.enabled) return;
    const log = (this.log = new CrashLog(clock, new Logger('EurekaServer')));
    const check = tcpCheck(clock, config.timeout);
    this.detector = new CrashDetector(store, config, check, (target) => log.add(target));
    store.observe(this.detector);
    store.observe(log);
    evictor.onMissedHeartbeat((entry) => this.detector?.missedHeartbeat(entry));
    metrics.add(...detectorMetrics(this.detector));
    // The `eureka` command has its own setting for the keep-alive time, which is left as it is.
    const hostKeepAliveMs = (): number =>
      host.hasFramework ? (host.server?.keepAliveTimeout ?? 0) : 0;
    routes.observers.add(new ClientConnections(this.detector, hostKeepAliveMs));
  }

  beforeApplicationShutdown(): void {
    this.detector?.stop();
    this.log?.flush();
  }
}
