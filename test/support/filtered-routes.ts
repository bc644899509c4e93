import { type GatewaySetup, startGateway } from './gateway-scene.js';

export type Filter = string | { name: string; args: Record<string, unknown> };

/** Each route takes `/<id>/{v}/**` and `/<id>`, and leads to `uri`. */
export function startFiltered(
  uri: string,
  filtersById: Record<string, Filter[]>,
  setup: GatewaySetup = {},
) {
  const routes = Object.entries(filtersById).map(([id, filters]) => ({
    id,
    uri,
    predicates: [`Path=/${id}/{v}/**,/${id}`],
    filters,
  }));
  const properties = { 'spring.cloud.gateway.routes': routes, ...setup.properties };
  return startGateway({}, { ...setup, properties });
}

export function rateLimiter(rate: number, capacity: number, more = {}): Filter {
  const bucket = { replenishRate: rate, burstCapacity: capacity };
  return { name: 'RequestRateLimiter', args: { 'redis-rate-limiter': bucket, ...more } };
}
