import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { startClient } from '../support/clients.js';
import { serviceUrlAt, startPeer } from '../support/cluster.js';
import type { EurekaMiddleware } from '../../lib/server/server.schema.js';
import { freePort } from '../support/ports.js';
import { following, idsAt, inZone } from '../support/regions.js';
import { registryCalls, startRegistry } from '../support/registry.js';
import { startQuickSpring } from './support/spring-scene.js';
import { buildSpring, startSpringServer } from './support/spring.js';

beforeAll(async () => {
  await buildSpring('server');
  await buildSpring('client-5');
});

it("follows Spring's server, which follows ours", async () => {
  const port = await freePort();
  const home = await startRegistry({}, { port });
  await home.register('STOCK', 'home');
  const jvm = await startSpringServer({
    args: [
      '--eureka.server.use-read-only-response-cache=false',
      '--eureka.server.remote-region-registry-fetch-interval=1',
      `--eureka.server.remote-region-urls-with-name.home=${serviceUrlAt(port)}`,
    ],
  });
  onTestFinished(jvm.kill);
  const spring = registryCalls(jvm.serviceUrl);
  await spring.register('STOCK', 'far', inZone('us-west-2a'));
  await expect.poll(() => idsAt(spring, 'apps?regions=home')).toEqual(['far', 'home']);

  // Neither as a remote nor as a peer does Spring pass on what it has from elsewhere.
  const options = following({ 'us-west-2': jvm.serviceUrl });
  const follower = await startRegistry(options);
  await expect.poll(() => idsAt(follower, 'apps?regions=us-west-2')).toEqual(['far']);
  const peer = await startPeer([jvm.serviceUrl], options);
  await expect.poll(() => idsAt(peer, 'apps?regions=none')).toEqual(['far']);
  await peer.close();

  const client = { registerWithEureka: false, fetchRemoteRegionsRegistry: 'us-west-2' };
  const { eureka } = await startClient(follower.serviceUrl, { client });
  expect(eureka.getInstancesByVipAddress('stock', false, 'us-west-2')).toHaveLength(1);
  const direct = await startClient(jvm.serviceUrl, {
    client: { ...client, region: 'us-west-2', fetchRemoteRegionsRegistry: 'home' },
  });
  expect(direct.idsOf('stock').sort()).toEqual(['far', 'home']);

  // No status changes, so only a delta can carry this.
  await spring.call('PUT', 'apps/STOCK/far/metadata?build=7');
  await expect
    .poll(() => follower.record('STOCK', 'far'))
    .toMatchObject({ metadata: { build: '7' } });
  await spring.call('DELETE', 'apps/STOCK/far');
  await expect.poll(() => idsAt(follower, 'apps')).toEqual([]);
});

it.each([
  ['by fallback', [], ['both', 'home', 'near', 'stays']],
  [
    'by name',
    [
      '--eureka.client.fetch-remote-regions-registry=us-west-2',
      '--eureka.client.availability-zones.us-west-2=us-west-2a',
    ],
    ['both', 'home'],
  ],
])("keeps Spring's client on deltas with a region %s", async (_, args, local) => {
  const fetches: string[] = [];
  const count: EurekaMiddleware = (request, _response, next) => {
    if (request.headers['user-agent']?.startsWith('Apache')) fetches.push(request.url!);
    next();
  };
  const remote = await startRegistry();
  const keys = { middleware: [count], remoteRegionAppWhitelist: { global: 'STOCK' } };
  const home = await startRegistry(following({ 'us-west-2': remote.serviceUrl }, keys));
  await home.register('STOCK', 'home');
  await home.register('STOCK', 'both');
  await remote.register('STOCK', 'both', { status: 'DOWN' });
  // Java's client miscounts a delta that brings an app to a region where it has none, and refetches.
  await remote.register('STOCK', 'stays', inZone('us-west-2a'));
  await remote.register('STOCK', 'far', inZone('us-west-2a'));
  await expect.poll(() => idsAt(home, 'apps')).toContain('far');
  const spring = await startQuickSpring(home.serviceUrl, {
    args: [...args, '--eureka.client.register-with-eureka=false'],
  });
  const seen = async () => (await spring.instances('stock')).map((i) => i.instanceId).sort();
  const twoMoreFetches = () =>
    expect.poll(() => fetches.length).toBeGreaterThan(fetches.length + 1);

  await remote.register('MAIL', 'hidden');
  await remote.register('STOCK', 'near', inZone('us-west-2a'));
  await remote.call('DELETE', 'apps/STOCK/far');
  await expect.poll(() => idsAt(home, 'apps')).toEqual(['both', 'home', 'near', 'stays']);
  await twoMoreFetches();
  expect(await seen()).toEqual(local);
  await home.call('DELETE', 'apps/STOCK/both');
  await twoMoreFetches();
  expect(await seen()).toEqual(local.slice(1));
  expect(fetches.filter((url) => !url.includes('/delta'))).toHaveLength(1);
});
