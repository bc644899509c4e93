import type { EurekaMetrics } from '../../common/eureka-metrics.js';
import type { InstanceStatus } from '../../protocol/instance.js';
import { sendText } from '../api/answers.js';
import type { Call, Route } from '../api/route.js';
import type { ServerHealth } from './server-health.js';

const UNCACHED = { 'Cache-Control': 'no-store' };

/** Spring Boot's paths and answers. Health needs no login, so it tells nothing but the status. */
export function actuatorRoutes(health: ServerHealth, metrics: EurekaMetrics): Route[] {
  const probe = (path: string, statusNow: () => InstanceStatus): Route => ({
    method: 'GET',
    access: 'public',
    path,
    handle({ response }) {
      const status = statusNow();
      const code = status === 'UP' ? 200 : 503;
      sendText(response, code, 'application/json', JSON.stringify({ status }), UNCACHED);
    },
  });
  const scrape = async ({ response }: Call): Promise<void> =>
    sendText(response, 200, metrics.contentType, await metrics.getText(), UNCACHED);

  return [
    probe('health', () => health.status),
    probe('health/liveness', () => 'UP'),
    probe('health/readiness', () => (health.isReady ? 'UP' : 'OUT_OF_SERVICE')),
    { method: 'GET', access: 'read', path: 'prometheus', handle: scrape },
  ];
}
