import { expect, it } from 'vitest';
import { startClient } from '../support/clients.js';
import { startRegistry } from '../support/registry.js';
import { describeRepair } from '../support/repair-cases.js';

describeRepair(startRegistry);

it('returns without waiting for a heartbeat when another process cancels its lease', async () => {
  const registry = await startRegistry();
  const { idsOf } = await startClient(registry.serviceUrl, { instance: { instanceId: 'a' } });
  await expect.poll(() => idsOf('orders')).toEqual(['a']);
  await registry.call('DELETE', 'apps/ORDERS/a');
  await expect.poll(() => registry.record('ORDERS', 'a')).toMatchObject({ status: 'UP' });
});

it('warns once of a fight over its id, and then waits for its next heartbeat', async () => {
  const registry = await startRegistry();
  const client = await startClient(registry.serviceUrl, { instance: { instanceId: 'a' } });
  const seenPort = () => client.discovery.getInstances('orders')[0]?.port;
  const overwrite = () =>
    registry.register('orders', 'a', {
      lastDirtyTimestamp: String(client.own.getInfo().lastDirtyTimestamp + 1),
    });
  await expect.poll(seenPort).toBe(client.port);
  for (let round = 0; round < 3; round++) {
    await overwrite();
    await expect.poll(async () => (await registry.record('ORDERS', 'a')).port.$).toBe(client.port);
    await client.eureka.refresh();
    await expect.poll(seenPort).toBe(client.port);
  }
  await overwrite();
  await expect.poll(seenPort).toBe(8080);
  await client.eureka.refresh();
  expect((await registry.record('ORDERS', 'a')).port.$).toBe(8080);
  expect(client.logs.matching(/^warn: Another process keeps/)).toHaveLength(1);
});
