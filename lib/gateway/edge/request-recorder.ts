import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import type { Exchange } from '../exchange.js';
import { accessLine } from './access-log.js';
import { EdgeSettings } from './edge-settings.js';
import { RouteMetrics } from './route.metrics.js';

/** As in nginx: the caller left before an answer began. */
const CALLER_LEFT = 499;

/** Feeds the access log and the metrics when a request ends. */
@Injectable()
export class RequestRecorder {
  private readonly logger = new Logger('GatewayAccess');
  private readonly routes = new RouteMetrics();

  constructor(
    private readonly settings: EdgeSettings,
    private readonly clock: Clock,
    metrics: EurekaMetrics,
  ) {
    metrics.add(...this.routes.metrics());
  }

  watch(exchange: Exchange): void {
    const { logsAccess, hasMetrics } = this.settings.current;
    if (!logsAccess && !hasMetrics) return;
    const { request, response, route } = exchange;
    const start = this.clock.monotonic();
    // Read now, because a closed socket has no address.
    const peer = request.socket.remoteAddress;
    response.once('close', () => {
      const elapsedMs = this.clock.monotonic() - start;
      const status = response.headersSent ? response.statusCode : CALLER_LEFT;
      if (hasMetrics) this.routes.record(route.id, request.method ?? '', status, elapsedMs / 1000);
      if (logsAccess) this.logger.log(accessLine(exchange, { peer, status, elapsedMs }));
    });
  }
}
