import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { BackupRegistry, DiscoveryClient } from '../../lib/client/index.js';
import { startClient } from '../support/clients.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance, wireInstance } from '../support/instances.js';
import { startMockRegistry } from '../support/mock-registry.js';

const stock = (id: string, fields = {}) =>
  wireInstance('stock', id, { leaseInfo: { registrationTimestamp: 1 }, ...fields });

async function startWithStock(client = {}, clock?: FakeClock) {
  const registry = await startMockRegistry();
  registry.instances = [stock('a'), stock('b'), stock('c')];
  const options = { client: { registerWithEureka: false, ...client } };
  const paths = () => registry.requests.map(({ url }) => url.replace('/eureka/', ''));
  return { registry, paths, ...(await startClient(registry.url, options, { clock })) };
}

describe('lookups', () => {
  it("work from the host's onModuleInit, by VIP in any case", async () => {
    const registry = await startMockRegistry();
    const securePort = { $: 8443, '@enabled': true };
    registry.instances = [
      stock('a', { vipAddress: 'Store,depot', secureVipAddress: 'safe', securePort }),
      stock('b', { vipAddress: 'store', hostName: '::1' }),
      stock('c', { vipAddress: 'store', status: 'DOWN' }),
    ];
    let uris: string[] = [];
    const early = {
      provide: 'early',
      inject: [DiscoveryClient],
      useFactory: (discovery: DiscoveryClient) => ({
        onModuleInit: () => void (uris = discovery.getInstances('STORE').map(({ uri }) => uri)),
      }),
    };
    const { eureka, discovery, idsOf } = await startClient(
      registry.url,
      {},
      { host: { providers: [early] } },
    );
    expect(uris).toEqual(['https://localhost:8443', 'http://[::1]:8080']);
    expect([idsOf('depot'), idsOf('stock'), discovery.getServices()]).toEqual([
      ['a'],
      [],
      ['stock'],
    ]);
    expect(eureka.getApplication('stock')?.instances).toHaveLength(2);
    expect(eureka.getInstancesByVipAddress('safe', true)).toHaveLength(1);
    expect(eureka.getInstancesById('c')).toMatchObject([{ status: 'DOWN' }]);
    const turns = [1, 2].map(() => eureka.getNextServerFromEureka('store').instanceId);
    expect(new Set(turns)).toEqual(new Set(['a', 'b']));
    expect(() => eureka.getNextServerFromEureka('none')).toThrow(/"none"/);
  });

  it.each([
    ['deletes', { actionType: 'DELETED' }, []],
    [
      'takes out of service',
      { status: 'OUT_OF_SERVICE' },
      [stock('c', { status: 'OUT_OF_SERVICE' })],
    ],
  ])('lose exactly the instance that a delta %s', async (_, change, rest) => {
    const { registry, eureka, idsOf, paths } = await startWithStock();
    registry.instances = [stock('a'), stock('b'), ...rest];
    registry.delta = [stock('c', change), wireInstance('unseen', 'x', { actionType: 'DELETED' })];
    await eureka.refresh();
    expect([idsOf('stock'), idsOf('unseen')]).toEqual([['a', 'b'], []]);
    expect(paths()).toEqual(['apps/', 'apps/delta']);
  });

  it('give the same frozen array, and watchers nothing, until the service changes', async () => {
    const { registry, eureka, discovery, close } = await startWithStock({ disableDelta: true });
    const first = discovery.getInstances('stock');
    const seen: unknown[] = [];
    discovery
      .watch('Stock')
      .subscribe({ next: (list) => seen.push(list), complete: () => seen.push('end') });
    registry.instances[0] = stock('a', { leaseInfo: { lastRenewalTimestamp: 5 } });
    registry.instances.push(wireInstance('other', 'a'), stock('d', { status: 'STARTING' }));
    await eureka.refresh();
    expect(discovery.getInstances('stock')).toBe(first);
    expect(Object.isFrozen(first)).toBe(true);

    registry.instances[1] = stock('b', { metadata: { weight: '2' } });
    await eureka.refresh();
    const second = discovery.getInstances('stock');
    expect(second[0]).toBe(first[0]);
    expect(second[1]!.metadata).toEqual({ weight: '2' });
    await close();
    expect(seen).toEqual([first, second, 'end']);
  });
});

describe('fetching', () => {
  it('falls back to a full fetch when the hash codes differ, or deltas are refused', async () => {
    const { registry, eureka, idsOf, paths } = await startWithStock();
    registry.instances.pop();
    await eureka.refresh();
    expect(idsOf('stock')).toEqual(['a', 'b']);
    registry.intercept = ({ url }, response) =>
      url.endsWith('delta') && response.writeHead(403).end();
    await eureka.refresh();
    expect(paths()).toEqual(['apps/', 'apps/delta', 'apps/', 'apps/delta', 'apps/']);
  });

  it('can be limited to one VIP, whose last instance may leave', async () => {
    const { registry, eureka, idsOf, paths } = await startWithStock({
      registryRefreshSingleVipAddress: 'a/b',
    });
    await eureka.refresh();
    expect(paths()).toEqual(['vips/a%2Fb', 'vips/a%2Fb']);
    registry.delta = registry.instances
      .splice(0)
      .map((gone) => ({ ...gone, actionType: 'DELETED' }));
    await eureka.refresh();
    expect(idsOf('stock')).toEqual([]);
  });

  it("polls for many services without Node's warning of a leak", async () => {
    const warn = vi.spyOn(process, 'emitWarning');
    onTestFinished(() => warn.mockRestore());
    const { paths } = await startWithStock({ services: 'a,b,c,d,e,f' });
    await expect.poll(paths).toHaveLength(12);
    expect(warn.mock.calls.map(([warning]) => String(warning)).join()).not.toContain(
      'MaxListeners',
    );
  });

  it('keeps what a restarted registry lost for one lease, unless it returns', async () => {
    const clock = new FakeClock();
    const { registry, eureka, idsOf } = await startWithStock(
      { registryFetchIntervalSeconds: 3600 },
      clock,
    );
    registry.instances = [];
    await eureka.refresh();
    expect(idsOf('stock')).toEqual(['a', 'b', 'c']);
    registry.instances = [stock('b', { leaseInfo: { registrationTimestamp: 2 } })];
    await eureka.refresh();
    clock.advance(89_999);
    expect(idsOf('stock')).toEqual(['a', 'b', 'c']);
    clock.advance(1);
    expect(idsOf('stock')).toEqual(['b']);
  });

  it('keeps the cache through answers that are not a listing', async () => {
    const { registry, eureka, idsOf } = await startWithStock({ maxResponseBytes: 5000 });
    for (const [body, cause] of [
      ['<html>', /JSON/],
      ['{}', /applications/],
      [' '.repeat(5001), /5000/],
    ] as const) {
      registry.intercept = (_, response) => response.end(body);
      await expect(eureka.refresh()).rejects.toThrow(cause);
    }
    expect(idsOf('stock')).toHaveLength(3);
  });

  it('starts from the backup while the registry is silent, until it answers', async () => {
    const registry = await startMockRegistry();
    let answer = () => {};
    registry.intercept = (_, response) =>
      (answer = () => void response.end('{"applications":{"application":[]}}'));
    const useValue = { fetchRegistry: () => [instance('stock', 'old')] };
    const { idsOf } = await startClient(
      registry.url,
      { client: { initialFetchTimeout: 50, registerWithEureka: false } },
      { host: { providers: [{ provide: BackupRegistry, useValue }] } },
    );
    expect(idsOf('stock')).toEqual(['old']);
    await expect.poll(() => registry.requests).toHaveLength(1);
    answer();
    await expect.poll(() => idsOf('stock')).toEqual([]);
  });
});
