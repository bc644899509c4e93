import { expect, it, onTestFinished } from 'vitest';
import { ZuulProxyModule } from '../../lib/gateway/index.js';
import { startClient } from '../support/clients.js';
import { QUICK_CLIENT, startSpringServer } from './support/spring.js';

it('hides a Spring registry, whatever it is called', async () => {
  const registry = await startSpringServer({
    args: [
      ...QUICK_CLIENT,
      '--spring.application.name=phonebook',
      '--eureka.client.register-with-eureka=true',
      '--eureka.server.use-read-only-response-cache=false',
      '--eureka.instance.instance-id=phonebook-1',
      '--eureka.server.registry-sync-retries=0',
    ],
  });
  onTestFinished(registry.kill);
  await expect
    .poll(async () => (await fetch(`${registry.serviceUrl}apps/PHONEBOOK`)).ok)
    .toBe(true);
  const gateway = await startClient(
    registry.serviceUrl,
    {},
    { host: { imports: [ZuulProxyModule] } },
  );
  await expect.poll(() => gateway.discovery.getInstances('phonebook')).toHaveLength(1);
  expect(gateway.discovery.getInstances('phonebook')[0]!.info.isCoordinatingDiscoveryServer).toBe(
    true,
  );
  expect((await fetch(`${gateway.url}/phonebook/eureka/apps`)).status).toBe(404);
});
