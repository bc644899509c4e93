import { onTestFinished } from 'vitest';
import { serviceUrlAt } from '../../support/cluster.js';
import { registryCalls } from '../../support/registry.js';
import type { SpringServerModule } from './spring-build.js';
import { startSpringServer } from './spring.js';

/** A Spring registry that replicates to `peers`, and ends with the test. */
export async function startSpringPeer(
  port: number,
  peers: string[],
  args: string[] = [],
  module?: SpringServerModule,
) {
  const server = await startSpringServer({
    port,
    module,
    args: [
      `--eureka.client.service-url.defaultZone=${peers.join()}`,
      `--eureka.server.my-url=${serviceUrlAt(port)}`,
      '--eureka.server.response-cache-update-interval-ms=500',
      ...args,
    ],
  });
  onTestFinished(server.kill);
  return { ...server, ...registryCalls(server.serviceUrl) };
}
