import { describe, expect, it } from 'vitest';
import { RegistryApi } from '../../lib/client/transport/registry-api.js';
import { ServerEndpoints } from '../../lib/client/transport/server-endpoints.js';
import { startClient } from '../support/clients.js';
import { FakeClock } from '../support/fake-clock.js';
import { wireInstance } from '../support/instances.js';
import { startMockRegistry } from '../support/mock-registry.js';
import { idsAt } from '../support/regions.js';
import { startRegistry } from '../support/registry.js';

const COMPOSITE = { bootstrapResolverStrategy: 'composite', writeClusterVip: 'write' } as const;
const at = (port: number, vipAddress: string, more = {}) => ({
  vipAddress,
  port: { $: port, '@enabled': 'true' },
  hostName: '127.0.0.1',
  ...more,
});

it('moves to the registries of a zone that is learnt late', async () => {
  const [a, b] = [await startMockRegistry(), await startMockRegistry()];
  const { app, eureka } = await startClient('', {
    client: {
      registerWithEureka: false,
      availabilityZones: { 'us-east-1': 'a,b' },
      serviceUrl: { a: a.url, b: b.url },
    },
  });
  expect([a.requests.length, b.requests.length]).toEqual([1, 0]);
  app.get(ServerEndpoints).setOwnZone('b');
  await eureka.refresh();
  expect([a.requests.length, b.requests.length]).toEqual([1, 1]);
});

describe('registries by VIP address', () => {
  it('take the writes and the reads, each their own', async () => {
    const [seed, write, read] = [
      await startRegistry(),
      await startRegistry(),
      await startRegistry(),
    ];
    await seed.register('EUREKA', 'w', at(write.port, 'write'));
    await seed.register('EUREKA', 'down', at(seed.port, 'write', { status: 'DOWN' }));
    await seed.register('EUREKA', 'r', at(read.port, 'read'));
    await read.register('STOCK', '1');
    const transport = { ...COMPOSITE, bootstrapResolverForQuery: false, readClusterVip: 'read' };
    const { idsOf } = await startClient(seed.serviceUrl, { client: { transport } });
    expect(idsOf('stock')).toEqual(['1']);
    await expect.poll(() => idsAt(write, 'apps/ORDERS')).toHaveLength(1);
    expect(await idsAt(seed, 'apps/ORDERS')).toBeUndefined();
  });

  it('are sought again when all have failed, and the service URLs stand in for none', async () => {
    const [seed, first, second] = [
      await startRegistry(),
      await startRegistry(),
      await startRegistry(),
    ];
    await seed.register('EUREKA', 'w', at(first.port, 'write'));
    await first.register('EUREKA', 'w', at(first.port, 'write'));
    await second.register('STOCK', 'second');
    await seed.register('STOCK', 'seed');
    const client = { transport: COMPOSITE, registerWithEureka: false };
    const { idsOf } = await startClient(seed.serviceUrl, { client });
    await seed.register('EUREKA', 'w', at(second.port, 'write'));
    await first.close();
    await expect.poll(() => idsOf('stock'), { timeout: 10_000 }).toEqual(['second']);
    await seed.call('DELETE', 'apps/EUREKA/w');
    await second.close();
    await expect.poll(() => idsOf('stock'), { timeout: 10_000 }).toContain('seed');
  }, 25_000);

  it.each([
    [300, 1],
    [0, 2],
  ])('come from a copy that is younger than %i s, by IP address', async (limit, lookUps) => {
    const [seed, found, clock] = [
      await startMockRegistry(),
      await startMockRegistry(),
      new FakeClock(),
    ];
    const record = (id: string, port: number) =>
      wireInstance('EUREKA', id, at(port, 'write', { hostName: 'localhost' }));
    seed.instances = [record('1', found.port)];
    found.instances = [...seed.instances];
    const transport = {
      ...COMPOSITE,
      applicationsResolverUseIp: true,
      applicationsResolverDataStalenessThresholdSeconds: limit,
      asyncResolverRefreshIntervalMs: 1000,
    };
    const client = { transport, registerWithEureka: false, disableDelta: true };
    const url = seed.url.replace('//', '//user:secret@');
    const { app, eureka } = await startClient(url, { client }, { clock });
    expect(found.requests[0]!.headers.host).toBe(`127.0.0.1:${found.port}`);
    expect(found.requests[0]!.headers.authorization).toBeUndefined();

    for (const mock of [seed, found]) mock.instances.push(record('2', seed.port));
    await eureka.refresh();
    clock.advance(1000);
    await expect.poll(() => app.get(RegistryApi).writeCluster.all()).toHaveLength(2);
    expect(seed.requests).toHaveLength(lookUps);
  });

  it.each([
    [{ bootstrapResolverStrategy: 'composite' as const }, /needs write-cluster-vip/],
    [{ bootstrapResolverForQuery: false }, /needs read-cluster-vip/],
  ])('are refused with %o', async (transport, cause) => {
    const { url } = await startMockRegistry();
    await expect(startClient(url, { client: { transport } })).rejects.toThrow(cause);
  });
});
