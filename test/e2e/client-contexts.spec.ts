import { once } from 'node:events';
import { createServer } from 'node:http';
import { NestFactory } from '@nestjs/core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { EurekaClientModule, type EurekaClientOptions } from '../../lib/client/index.js';
import { LoadBalancerClient, LoadBalancerModule } from '../../lib/loadbalancer/index.js';
import { RecordingLogger } from '../support/apps.js';
import { clientOptions, startClient } from '../support/clients.js';
import { freePort } from '../support/ports.js';
import { startRegistry } from '../support/registry.js';

/** Wait for this before the next app starts: a late line would go to that app's logger. */
const untilRegistered = (logs: RecordingLogger) =>
  expect.poll(() => logs.matching(/Registered/)).not.toEqual([]);

async function startContext(url: string, options: EurekaClientOptions) {
  const logger = new RecordingLogger();
  const module = EurekaClientModule.forRoot(clientOptions(url, options));
  const app = await NestFactory.createApplicationContext(module, { logger });
  onTestFinished(() => app.close());
  await untilRegistered(logger);
  return { app, logger };
}

async function startScene() {
  const registry = await startRegistry();
  const records = async () => (await registry.json('apps/ORDERS'))?.application.instance ?? [];
  return { ...registry, records, port: await freePort() };
}

async function listenOn(port: number) {
  const server = createServer().listen(port, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
}

const ID = 'eureka.instance.instance-id';

describe.each([
  ['server.port', (port: number) => ({ 'server.port': port })],
  ['an id and a port', (port: number) => ({ [ID]: 'a', 'eureka.instance.non-secure-port': port })],
])('an application context with %s', (_, propertiesFor) => {
  it('leaves the record of the running service untouched', async () => {
    const { serviceUrl, records, port } = await startScene();
    const options = { config: { properties: propertiesFor(port) } };
    const { logs } = await startClient(serviceUrl, options, { port });
    await untilRegistered(logs);
    const before = await records();

    const script = await startContext(serviceUrl, options);
    expect(await records()).toHaveLength(2);
    expect(script.logger.matching(/^warn.*no port: another process/)).toHaveLength(1);
    await script.app.close();
    expect(await records()).toEqual(before);
  });

  it('advertises the port only once something serves it', async () => {
    const { serviceUrl, records, port, json } = await startScene();
    const context = await startContext(serviceUrl, { config: { properties: propertiesFor(port) } });
    expect(await records()).toMatchObject([{ status: 'UP', port: { $: 0 } }]);
    expect(JSON.stringify((await json('vips/orders')) ?? '')).not.toContain('ORDERS');
    await listenOn(port);
    await expect.poll(records).toMatchObject([{ status: 'UP', port: { $: port } }]);
    await context.app.close();
    expect(await records()).toEqual([]);
  });
});

it('spares a service that takes the id while a context runs', async () => {
  const { serviceUrl, records, port } = await startScene();
  const options = { client: { fetchRegistry: false }, config: { properties: { [ID]: 'a' } } };
  const script = await startContext(serviceUrl, options);
  await startClient(serviceUrl, options, { port });
  await expect.poll(records).toMatchObject([{ instanceId: 'a', port: { $: port } }]);
  const before = await records();
  await script.app.close();
  expect(await records()).toEqual(before);
});

it('lets a sidecar take over the record that its crashed predecessor left', async () => {
  const { serviceUrl, records, port, register } = await startScene();
  await listenOn(port);
  await register('orders', 'a', { leaseInfo: { renewalIntervalInSecs: 1, durationInSecs: 90 } });
  await startContext(serviceUrl, { instance: { instanceId: 'a', nonSecurePort: port } });
  await expect.poll(records).toMatchObject([{ instanceId: 'a', port: { $: port } }]);
});

describe('a context whose login may only register', () => {
  async function startGuardedScene() {
    const { serviceUrl, registry } = await startRegistry({
      server: { security: { users: { shop: { token: 'secret', roles: ['register'] } } } },
    });
    const port = await freePort();
    const options = {
      client: { token: 'secret', fetchRegistry: false },
      instance: { instanceId: 'a', nonSecurePort: port },
    };
    return {
      serviceUrl,
      registry,
      port,
      options,
      record: () => registry.getInstanceByAppAndId('ORDERS', 'a'),
    };
  }

  it('leaves the record of the running service untouched', async () => {
    const { serviceUrl, port, options, record } = await startGuardedScene();
    const { logs } = await startClient(serviceUrl, options, { port });
    await untilRegistered(logs);
    const { lastDirtyTimestamp } = record()!;
    const script = await startContext(serviceUrl, options);
    expect(script.logger.matching(/^warn.*no port: another process/)).toHaveLength(1);
    await script.app.close();
    expect(record()).toMatchObject({ status: 'UP', lastDirtyTimestamp });
  });

  it('takes an id that is free, and gives it up', async () => {
    const { serviceUrl, port, options, record } = await startGuardedScene();
    await listenOn(port);
    const sidecar = await startContext(serviceUrl, options);
    expect(record()).toMatchObject({ status: 'UP' });
    await sidecar.app.close();
    expect(record()).toBeUndefined();
  });

  it('takes the id once its holder has gone', async () => {
    const { serviceUrl, port, options, record } = await startGuardedScene();
    const lease = { leaseRenewalIntervalInSeconds: 1, leaseExpirationDurationInSeconds: 2 };
    await listenOn(port);
    const first = await startContext(serviceUrl, options);
    await startContext(serviceUrl, { ...options, instance: { ...options.instance, ...lease } });
    await first.app.close();
    expect(record()).toBeUndefined();
    await expect.poll(record).toMatchObject({ status: 'UP' });
  });
});

it('warns of a context with no port, and never chooses it for a call', async () => {
  const { serviceUrl, register } = await startScene();
  const { logger } = await startContext(serviceUrl, {});
  expect(logger.matching(/^warn.*no port/)).toHaveLength(1);
  const { app, eureka, idsOf } = await startClient(
    serviceUrl,
    { instance: { appname: 'shop' } },
    { host: { imports: [LoadBalancerModule] } },
  );
  const choose = () => app.get(LoadBalancerClient).choose('orders').port;
  const next = () => eureka.getNextServerFromEureka('orders').port;
  await expect.poll(() => idsOf('orders')).toHaveLength(1);
  expect(choose).toThrow(/with a port/);
  expect(next).toThrow(/No instance/);
  await register('orders', 'a');
  await expect.poll(() => idsOf('orders')).toHaveLength(2);
  expect([choose(), choose(), next(), next()]).toEqual([8080, 8080, 8080, 8080]);
});
