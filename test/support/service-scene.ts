import { join } from 'node:path';
import { freePort } from './ports.js';
import { ROOT } from './processes.js';
import { startRegistry } from './registry.js';

export const WORKER = join(ROOT, 'test/support/worker-process.mjs');

/** A registry, and the environment that makes `WORKER` register there as `orders`. */
export async function startServiceScene() {
  const registry = await startRegistry({ server: { crashDetection: { enabled: true } } });
  const env = {
    PATH: process.env.PATH,
    SERVER_PORT: String(await freePort()),
    SPRING_APPLICATION_NAME: 'orders',
    EUREKA_CLIENT_SERVICEURL_DEFAULTZONE: registry.serviceUrl,
    EUREKA_INSTANCE_HOSTNAME: '127.0.0.1',
    EUREKA_INSTANCE_IPADDRESS: '127.0.0.1',
  };
  const statuses = async () => {
    const listing = await registry.json('apps/ORDERS');
    return (listing?.application.instance ?? []).map(({ status }: { status: string }) => status);
  };
  return { registry, env, statuses };
}
