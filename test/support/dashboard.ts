import type { EurekaServerOptions } from '../../lib/index.js';
import { ServerNode } from '../../lib/server/server-node.js';
import { FakeClock } from './fake-clock.js';
import { instance } from './instances.js';
import { registryCalls, startRegistry } from './registry.js';

export const dashboardAt = (url: string) => registryCalls(`${url}/_dashboard/`);

/** A registry on a fake clock that can be filled without HTTP. */
export async function startScene(
  options: EurekaServerOptions = {},
  setup: Parameters<typeof startRegistry>[1] = {},
) {
  const clock = new FakeClock();
  const client = { registerWithEureka: false, fetchRegistry: false };
  const server = await startRegistry({ client, ...options }, { clock, ...setup });
  const node = server.app.get(ServerNode);
  const add = (...args: Parameters<typeof instance>) => node.registry.register(instance(...args));
  return { ...server, clock, node, add, dashboard: dashboardAt(server.url) };
}
