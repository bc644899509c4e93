import type { IncomingMessage } from 'node:http';
import { Controller, Get } from '@nestjs/common';
import { beforeAll, expect, it } from 'vitest';
import { EurekaEvents, EurekaInstanceRenewedEvent } from '../../lib/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { freePort } from '../support/ports.js';
import { startRegistry } from '../support/registry.js';
import { installPythonClient, startPythonClient } from './support/python.js';

const ID = '127.0.0.1:reports:9091';
let python: string;
beforeAll(async () => {
  python = await installPythonClient();
});

@Controller()
class OrdersController {
  @Get('hello')
  hello() {
    return 'Hello from Nest';
  }
}

it.each(ADAPTERS)('registers, renews and calls a Nest service on %s', async (adapter) => {
  const { app, serviceUrl, registry } = await startRegistry({}, { adapter });
  const renewed = new Set<string>();
  app.get(EurekaEvents).on(EurekaInstanceRenewedEvent, ({ appName }) => renewed.add(appName));
  const { ask, output } = startPythonClient(python, serviceUrl);
  const record = () => registry.getInstanceByAppAndId('reports', ID);

  await ask('start');
  expect(record()).toMatchObject({ status: 'UP', port: 9091, metadata: { team: 'R&D <订单>' } });
  await expect.poll(() => renewed.has('REPORTS')).toBe(true);

  const orders = await startClient(serviceUrl, {}, { host: { controllers: [OrdersController] } });
  await expect.poll(() => orders.idsOf('reports')).toEqual([ID]);
  await expect
    .poll(() => ask('cache'))
    .toContainEqual(expect.objectContaining({ app: 'ORDERS', status: 'UP' }));
  expect(await ask('call orders /hello')).toBe('Hello from Nest');
  // The client swallows failures and logs them.
  expect(output.stderr).toBe('');
});

// Apart from heartbeats, because their thread outlives stop() and registers again, and shares a
// lock with stop() that is not safe across threads.
it.each(ADAPTERS)('changes its status and cancels on %s', async (adapter) => {
  const { serviceUrl, registry } = await startRegistry({}, { adapter });
  const { ask, output } = startPythonClient(python, serviceUrl, '--hourly');
  await ask('start');

  await ask('status OUT_OF_SERVICE');
  expect(registry.getInstanceByAppAndId('reports', ID)?.status).toBe('OUT_OF_SERVICE');
  await ask('stop');
  expect(registry.getApplication('reports')).toBeUndefined();
  expect(output.stderr).toBe('');
});

it('follows additions, changes and removals by delta alone', async () => {
  const { app, serviceUrl, registry, register, call } = await startRegistry();
  let fullFetches = 0;
  app.getHttpServer().prependListener('request', ({ url }: IncomingMessage) => {
    if (url === '/eureka/apps/') fullFetches++;
  });
  const { ask } = startPythonClient(python, serviceUrl);
  const orders = async () => (await ask('cache')).filter(({ id }: { id: string }) => id === 'a');
  // The client drops an app that it first sees in a delta, and then fetches everything.
  await register('orders', 'known-from-the-start');
  await ask('start');

  await register('orders', 'a');
  await expect.poll(orders).toMatchObject([{ status: 'UP' }]);
  // This leaves the hash code as it is, so the client merges it only if the version has moved.
  await call('PUT', 'apps/ORDERS/a/metadata?colour=green');
  await expect.poll(orders).toMatchObject([{ metadata: { colour: 'green' } }]);
  registry.statusUpdate('orders', 'a', 'OUT_OF_SERVICE');
  await expect.poll(orders).toMatchObject([{ status: 'OUT_OF_SERVICE' }]);
  registry.cancel('orders', 'a');
  await expect.poll(orders).toEqual([]);
  expect(fullFetches).toBe(1);
});

it('registers again after a 404', async () => {
  const { serviceUrl, registry } = await startRegistry();
  await startPythonClient(python, serviceUrl).ask('start');

  expect(registry.cancel('reports', ID)).toBe(true);
  await expect.poll(() => registry.getInstanceByAppAndId('reports', ID)?.status).toBe('UP');
});

// With discovery on, the client deadlocks if the first call to succeed after an outage is a delta
// whose hash code differs: it asks for the full listing while it holds its own network lock.
it('registers again after the registry restarts', async () => {
  const port = await freePort();
  const first = await startRegistry({}, { port });
  await startPythonClient(python, first.serviceUrl, '--no-discovery').ask('start');
  expect(first.registry.getInstanceByAppAndId('reports', ID)?.status).toBe('UP');

  await first.close();
  const { registry } = await startRegistry({}, { port });
  await expect.poll(() => registry.getInstanceByAppAndId('reports', ID)?.status).toBe('UP');
});
