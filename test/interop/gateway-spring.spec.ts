import { join } from 'node:path';
import { All, Controller, Header, HttpCode, Injectable } from '@nestjs/common';
import { expect, it, onTestFinished } from 'vitest';
import { KeyResolver, type RequestContext, ZuulProxyModule } from '../../lib/gateway/index.js';
import { startClient } from '../support/clients.js';
import { startGateway } from '../support/gateway-scene.js';
import { freePort } from '../support/ports.js';
import { startRedis } from '../support/redis.js';
import { comparable, forSpring, ownOutcome } from './gateway/differences.js';
import { startObserver } from './gateway/observe.js';
import { PROBES } from './gateway/requests.js';
import { QUICK_CLIENT, startSpring, startSpringServer } from './support/spring.js';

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

@Controller()
class FallbackController {
  @All('fallback')
  @HttpCode(200)
  @Header('Content-Type', 'text/plain;charset=UTF-8')
  fallback() {
    return 'fallback';
  }
}

@Injectable()
class UserKeyResolver extends KeyResolver {
  resolve({ request }: RequestContext) {
    return request.headers['x-user']?.toString();
  }
}

async function startBoth(targetPort: number) {
  const directory = join(import.meta.dirname, 'gateway');
  const target = `http://127.0.0.1:${targetPort}`;
  const properties = { target, nowhere: 'http://127.0.0.1:1' };
  const ours = await startGateway(
    {},
    {
      directory,
      properties,
      services: { orders: [targetPort] },
      imports: [ZuulProxyModule],
      controllers: [FallbackController],
      providers: [UserKeyResolver],
    },
  );
  const settings = {
    ...properties,
    'eureka.client.enabled': false,
    'spring.cloud.discovery.client.simple.instances.orders[0].uri': target,
    'spring.data.redis.url': await startRedis(),
  };
  const spring = await startSpring('gateway-full', await freePort(), settings, { cwd: directory });
  onTestFinished(spring.kill);
  return { ours, spring };
}

it('treats requests as Spring Cloud Gateway does, given the same route file', async () => {
  const { port, observe } = await startObserver();
  const { ours, spring } = await startBoth(port);
  let compared = 0;
  for (const probe of PROBES) {
    const label = JSON.stringify(probe);
    const actual = await observe(ours.port, probe);
    const own = ownOutcome(probe);
    if (own) {
      expect.soft(actual, label).toMatchObject(own);
      continue;
    }
    const expected = await observe(spring.port, forSpring(probe));
    expect.soft(comparable(actual), label).toEqual(comparable(expected));
    compared++;
  }
  expect(compared).toBeGreaterThan(500);
});
