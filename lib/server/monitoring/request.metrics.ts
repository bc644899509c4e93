import type { Metric } from '../../common/metric.js';
import type { ServerRoutes } from '../api/server-routes.js';

/** Labelled by the route's pattern, never by the path that a caller sent. */
export function requestMetrics({ requests, refusals }: ServerRoutes): Metric[] {
  return [
    {
      name: 'eureka_server_requests_total',
      help: 'Requests that reached a route.',
      type: 'counter',
      labels: ['method', 'route'],
      collect: () => Array.from(requests, ([{ method, path }, count]) => [[method, path], count]),
    },
    {
      name: 'eureka_server_refusals_total',
      help: 'Requests refused as malformed, not allowed or past a limit.',
      type: 'counter',
      labels: ['status'],
      collect: () => Array.from(refusals, ([status, count]) => [[String(status)], count]),
    },
  ];
}
