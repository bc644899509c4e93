import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ServerNode } from '../../lib/server/server-node.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { FakeClock } from '../support/fake-clock.js';
import { wireInstance } from '../support/instances.js';
import { startMockRegistry } from '../support/mock-registry.js';
import { ROOT } from '../support/processes.js';
import { following, idsAt, inZone } from '../support/regions.js';
import { startRegistry } from '../support/registry.js';

const SOON = { timeout: 10_000 };

async function scene(more: Parameters<typeof following>[1] = {}, setup = {}) {
  const [west, east] = [await startRegistry(), await startRegistry()];
  await west.register('STOCK', 'west', inZone('us-west-2a'));
  await west.register('MAIL', 'mail', { secureVipAddress: 'smtps', ...inZone('oregon') });
  await east.register('STOCK', 'east');
  const urls = { 'us-west-2': west.serviceUrl, 'ap-east-1': east.serviceUrl };
  const home = await startRegistry(following(urls, more), setup);
  await home.register('STOCK', 'home', inZone('us-east-1a'));
  await expect.poll(() => idsAt(home, 'apps?regions=us-west-2')).toBeDefined();
  return { west, east, home, ids: (path: string) => idsAt(home, path) };
}

describe('a server with remote regions', { timeout: 20_000 }, () => {
  it.each(ADAPTERS)('lists those asked for, or else all, on %s', async (adapter) => {
    const { home, ids } = await scene({}, { adapter });
    expect(await ids('apps')).toEqual(['east', 'home', 'mail', 'west']);
    expect(await ids('apps?regions=')).toEqual(['east', 'home', 'mail', 'west']);
    expect(await ids('apps?regions=AP-EAST-1,nowhere')).toEqual(['east', 'home']);
    expect(await ids('apps?regions=nowhere')).toEqual(['home']);
    expect(await ids('vips/stock?regions=us-west-2')).toEqual(['home', 'west']);
    expect(await ids('svips/smtps')).toEqual(['mail']);
    expect([await ids('apps/STOCK'), await ids('apps/MAIL')]).toEqual([['home'], ['mail']]);
    expect((await home.call('GET', 'watch?regions=us-west-2')).status).toBe(400);
  });

  it('without fallback, shows them only when asked, or by id', async () => {
    const { home, ids } = await scene({ disableTransparentFallbackToOtherRegion: true });
    expect([await ids('apps'), await ids('apps/MAIL')]).toEqual([['home'], undefined]);
    expect(await ids('apps?regions=ap-east-1')).toEqual(['east', 'home']);
    expect(await home.record('MAIL', 'mail')).toMatchObject({ app: 'MAIL' });
    expect(await home.json('instances/east')).toMatchObject({ instance: { app: 'STOCK' } });
  });

  it("takes a region's own allow-list, or else the global one", async () => {
    const lists = { US_WEST_2: 'stock', global: 'MAIL', typo: 'MAIL' };
    const { home, ids } = await scene({ remoteRegionAppWhitelist: lists });
    expect(await ids('apps')).toEqual(['home', 'west']);
    expect(await ids('apps/delta')).toEqual(['home', 'west']);
    expect(await home.record('MAIL', 'mail')).toBeUndefined();
    expect(home.logs.matching(/allow-list/)).toEqual([expect.stringContaining('typo')]);
  });

  it('takes no write for them, and gives them to no peer', async () => {
    const { home } = await scene();
    for (const method of ['PUT', 'DELETE']) {
      expect((await home.call(method, 'apps/STOCK/west')).status).toBe(404);
    }
    expect(home.app.get(ServerNode).store.entries.size).toBe(1);
    const peer = await startPeer([home.serviceUrl]);
    await expect.poll(() => idsAt(peer, 'apps')).toEqual(['home']);
  });

  it('refuses regions until they are fetched, and keeps them through an outage', async () => {
    const [remote, clock] = [await startMockRegistry(), new FakeClock()];
    const fail = () => (remote.intercept = (_, response) => response.writeHead(500).end());
    remote.instances = [wireInstance('STOCK', 'far')];
    fail();
    const url = remote.url.replace('//', '//user:secret@');
    const home = await startRegistry(following({ far: url }), { clock });
    const later = <T>(read: () => T) => expect.poll(() => (clock.advance(1000), read()), SOON);
    expect((await home.call('GET', 'apps?regions=far')).status).toBe(403);
    expect(await idsAt(home, 'apps')).toEqual([]);
    await expect.poll(() => home.logs.matching(/region far/)).toHaveLength(1);
    remote.intercept = undefined;
    await later(() => idsAt(home, 'apps?regions=far')).toEqual(['far']);
    await later(() => remote.requests.at(-1)!.url).toContain('/delta');
    expect(remote.requests[0]!.headers.authorization).toBe(`Basic ${btoa('user:secret')}`);

    fail();
    clock.advance(600_000);
    await later(() => remote.requests.length).toBeGreaterThan(remote.requests.length + 3);
    expect(await idsAt(home, 'apps?regions=far')).toEqual(['far']);
    const levels = home.logs.matching(/region far/).map((line) => line.split(':')[0]);
    expect(levels).toEqual(['warn', 'log', 'warn']);
    expect(home.logs.matching(/secret/)).toEqual([]);
  });

  it.each([false, true])('repairs what a delta misses (deltas off: %s)', async (isOff) => {
    const remote = await startMockRegistry();
    remote.instances = [wireInstance('STOCK', '1')];
    const keys = { disableDeltaForRemoteRegions: isOff, gZipContentFromRemoteRegion: isOff };
    const home = await startRegistry(following({ far: remote.url }, keys));
    await expect.poll(() => idsAt(home, 'apps')).toEqual(['1']);
    remote.instances = [wireInstance('STOCK', '2', { status: 'DOWN' })];
    await expect.poll(() => idsAt(home, 'apps'), SOON).toEqual(['2']);
    expect(remote.requests.some(({ url }) => url.includes('delta'))).toBe(!isOff);
    expect(remote.requests[0]!.headers['accept-encoding']).toBe(isOff ? 'gzip' : 'identity');
  });

  it('lets an instance go when two regions follow each other', async () => {
    const [one, two] = (await freePorts(2)) as [number, number];
    const a = await startRegistry(following({ b: serviceUrlAt(two) }), { port: one });
    const b = await startRegistry(following({ a: serviceUrlAt(one) }), { port: two });
    await a.register('STOCK', '1');
    await expect.poll(() => idsAt(b, 'apps'), SOON).toEqual(['1']);
    await b.register('STOCK', '2');
    await expect.poll(() => idsAt(a, 'apps'), SOON).toEqual(['1', '2']);
    await a.call('DELETE', 'apps/STOCK/1');
    expect(await idsAt(a, 'apps')).toEqual(['2']);
    await expect.poll(() => idsAt(b, 'apps'), SOON).toEqual(['2']);
  });

  it.each([
    ['127.0.0.1', 'trust.p12', undefined],
    ['127.0.0.1', 'other-ca.pem', /certificate/],
    ['localhost', 'trust.p12', /does not match/],
  ])('checks %s against %s', async (host, store, refusal) => {
    const file = (name: string) => join(ROOT, 'test/fixtures/tls', name);
    const tls = { key: readFileSync(file('node-key.pem')), cert: readFileSync(file('node.pem')) };
    const remote = createServer(tls, (_, response) => response.end('{"applications":{}}'));
    await once(remote.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => remote.close().closeAllConnections());
    const far = `https://${host}:${(remote.address() as AddressInfo).port}/eureka/`;
    const home = await startRegistry(following({ far }, { remoteRegionTrustStore: file(store) }));
    if (refusal) await expect.poll(() => home.logs.matching(refusal)).toHaveLength(1);
    await expect.poll(() => idsAt(home, 'apps?regions=far')).toEqual(refusal ? undefined : []);
  });

  it.each([
    [{ far: 'far:8761' }, /with-name.far: URL 1 must look like/],
    [{ none: 'http://127.0.0.1:1/' }, /with-name.none: that name is taken/],
  ])('refuses %o', async (urls, cause) => {
    await expect(startRegistry(following(urls))).rejects.toThrow(cause);
  });
});

describe('a client of a server with remote regions', { timeout: 20_000 }, () => {
  it('files Amazon instances under the region of their zone', async () => {
    const { home } = await scene();
    const { eureka, idsOf } = await startClient(home.serviceUrl, {
      client: {
        registerWithEureka: false,
        fetchRemoteRegionsRegistry: 'us-west-2,ap-east-1',
        availabilityZones: { 'us-west-2': 'oregon' },
      },
    });
    const west = () =>
      eureka.getInstancesByVipAddress('stock', false, 'US-WEST-2').map((i) => i.instanceId);
    expect(eureka.getAllKnownRegions()).toEqual(['us-east-1', 'us-west-2', 'ap-east-1']);
    expect(idsOf('stock').sort()).toEqual(['east', 'home']);
    expect(west()).toEqual(['west']);
    expect(eureka.getApplications()).toMatchObject([{ name: 'STOCK' }]);
    expect(eureka.getApplicationsForARegion('us-west-2')).toMatchObject([
      { name: 'MAIL' },
      { name: 'STOCK' },
    ]);
    expect(eureka.getApplicationsForARegion('nowhere')).toEqual([]);

    await home.register('STOCK', 'west', inZone('us-east-1b'));
    await eureka.refresh();
    expect([west(), idsOf('stock').sort()]).toEqual([[], ['east', 'home', 'west']]);
  });

  it('keeps local instances through a restart of that server', async () => {
    const [remote, [port]] = [await startRegistry(), await freePorts(1)];
    await remote.register('STOCK', 'far');
    const start = async () => {
      const home = await startRegistry(following({ far: remote.serviceUrl }), { port });
      await expect.poll(() => idsAt(home, 'apps')).toEqual(['far']);
      return home;
    };
    const home = await start();
    await home.register('STOCK', 'home');
    const client = { registerWithEureka: false, watch: { enabled: false } };
    const { eureka, idsOf } = await startClient(home.serviceUrl, { client });
    await home.close();
    await start();
    await eureka.refresh();
    expect(idsOf('stock').sort()).toEqual(['far', 'home']);
  });
});
