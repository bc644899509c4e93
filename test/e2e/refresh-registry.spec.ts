import { describe, expect, it } from 'vitest';
import { PeerEurekaNodes } from '../../lib/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { instance } from '../support/instances.js';
import { settingsFile, underCalls } from '../support/refresh.js';
import { registryCalls, startRegistry } from '../support/registry.js';

const URLS = 'eureka.client.service-url';
const bearer = (token: string) => ({ authorization: `Bearer ${token}` });
const user = (name: string, roles: string, token = name) => ({
  [`eureka.server.security.users.${name}.token`]: token,
  [`eureka.server.security.users.${name}.roles`]: roles,
});
const startOn = ({ directory }: { directory: string }, setup = {}) =>
  startRegistry({ config: { directory } }, setup);
const startClientOn = ({ directory }: { directory: string }) =>
  startClient('', {
    client: { serviceUrl: undefined, registryFetchIntervalSeconds: 1 },
    config: { directory },
  });

describe.each(ADAPTERS)('a refresh of the users of a registry, on %s', (adapter) => {
  it('cuts off a removed user and its stream at once, and fails no call of another', async () => {
    const base = { 'management.endpoints.web.exposure.include': '*', ...user('ops', 'admin') };
    const file = settingsFile({ ...user('gone', 'read'), ...user('demoted', 'read') }, base);
    const { call, serviceUrl, registry } = await startOn(file, { adapter });
    const follow = async (name: string) =>
      (await fetch(`${serviceUrl}watch`, { headers: bearer(name) })).body!;
    const [kept, ...lost] = await Promise.all(['ops', 'gone', 'demoted'].map(follow));
    const status = async (name: string) => (await call('GET', 'apps', bearer(name))).status;

    await underCalls(
      async () => expect(await status('ops')).toBe(200),
      async () => {
        file.write({ ...user('added', 'read'), ...user('demoted', 'register') });
        const refresh = async (headers = {}) =>
          (await call('POST', '../actuator/refresh', { ...bearer('ops'), ...headers })).status;
        expect(await refresh({ origin: 'http://other.test' })).toBe(403);
        expect(await refresh()).toBe(200);
      },
    );
    expect(await Promise.all(['gone', 'demoted', 'added'].map(status))).toEqual([401, 403, 200]);
    for (const stream of lost) await expect(new Response(stream).text()).rejects.toThrow();
    registry.register(instance('LATE', '1'));
    let seen = '';
    for await (const text of kept!.pipeThrough(new TextDecoderStream())) {
      if ((seen += text).includes('LATE')) break;
    }
    expect(seen).toContain('LATE');
  });

  it('serves the route below the base path, to an admin alone', async () => {
    const file = settingsFile({
      ...user('ops', 'admin'),
      ...user('reader', 'read'),
      'management.endpoints.web.exposure.include': 'refresh',
      'management.endpoints.web.base-path': '/manage',
    });
    const { call } = await startOn(file, { adapter });
    const status = async (headers = {}) =>
      (await call('POST', '../manage/refresh', headers)).status;
    expect(await Promise.all([{}, bearer('reader'), bearer('ops')].map(status))).toEqual([
      401, 403, 200,
    ]);
  });

  it('can close an open registry, and never opens it again', async () => {
    const file = settingsFile({}, { 'management.endpoints.web.exposure.include': 'refresh' });
    const node = await startOn(file, { adapter });
    expect((await node.call('POST', '../actuator/refresh')).status).toBe(404);
    await file.refresh(node, { 'spring.security.user.password': 'p' });
    await expect(file.refresh(node, {})).rejects.toThrow(/the registry would be open/);
    await expect(file.refresh(node, { 'spring.security.user.name': 'half' })).rejects.toThrow(
      /password is missing/,
    );
    expect((await node.call('GET', 'apps')).status).toBe(401);
    expect((await node.call('GET', 'no/such/route')).status).toBe(401);
  });
});

it('changes the peers while clients write', async () => {
  const [first, second] = [await startRegistry(), await startRegistry()];
  const file = settingsFile({ [`${URLS}.defaultZone`]: first.serviceUrl });
  const node = await startOn(file);
  let count = 0;
  await underCalls(
    async () => expect((await node.register('BUSY', `${count++ % 20}`)).status).toBe(204),
    async () => {
      await file.refresh(node, { [`${URLS}.defaultZone`]: second.serviceUrl });
      await node.register('LATE', '1');
      await expect.poll(() => second.record('LATE', '1')).toBeDefined();
    },
  );
  const peers = node.app.get(PeerEurekaNodes).getPeers();
  expect(peers.map(({ url }) => url)).toEqual([second.serviceUrl]);
});

it('keeps service URLs that were set in code through a refresh that leaves them alone', async () => {
  const [other, file] = [await startRegistry(), settingsFile()];
  const node = await startOn(file);
  const peers = node.app.get(PeerEurekaNodes);
  peers.setServiceUrls([other.serviceUrl]);
  await file.refresh(node, { 'app.a': 1 });
  expect(peers.getPeers()).toHaveLength(1);
});

describe('a refresh of a client', () => {
  it.each(['service URLs', 'zones'])('moves it by its %s while it looks up', async (kind) => {
    const [a, b] = [await startRegistry(), await startRegistry()];
    for (const each of [a, b]) await each.register('STOCK', '1', { vipAddress: 'stock' });
    await b.register('NEWS', '1', { vipAddress: 'news' });
    const zones = { [`${URLS}.a`]: a.serviceUrl, [`${URLS}.b`]: b.serviceUrl };
    const [before, after] =
      kind === 'zones'
        ? ['a,b', 'b,a'].map((order) => ({
            ...zones,
            'eureka.client.availability-zones.us-east-1': order,
          }))
        : [a, b].map(({ serviceUrl }) => ({ [`${URLS}.defaultZone`]: serviceUrl }));
    const file = settingsFile(before);
    const client = await startClientOn(file);
    const id = client.own.getInfo().instanceId!;
    await expect.poll(() => a.record('ORDERS', id)).toBeDefined();
    await underCalls(
      async () => expect(client.idsOf('stock')).toEqual(['1']),
      async () => {
        await file.refresh(client, after!);
        await expect.poll(() => b.record('ORDERS', id)).toBeDefined();
        await expect.poll(() => client.idsOf('news')).toEqual(['1']);
      },
    );
    await expect(file.refresh(client, {})).rejects.toThrow(/no longer names a registry/);
    await expect(file.refresh(client, { [`${URLS}.defaultZone`]: 'nonsense' })).rejects.toThrow(
      /must look like http/,
    );
  });

  it('publishes new metadata under a new login, and stays UP meanwhile', async () => {
    const users = settingsFile(user('old', 'admin'), user('new', 'admin'));
    const node = await startOn(users);
    const { record } = registryCalls(node.serviceUrl, bearer('new'));
    const file = settingsFile(
      { 'eureka.client.token': 'old', 'eureka.instance.metadata-map.gone': 1 },
      { [`${URLS}.defaultZone`]: node.serviceUrl },
    );
    const client = await startClientOn(file);
    client.own.registerAppMetadata({ code: 'kept' });
    const own = () => record('ORDERS', client.own.getInfo().instanceId!);
    await expect.poll(async () => (await own())?.status).toBe('UP');
    await underCalls(
      async () => expect((await own()).status).toBe('UP'),
      async () => {
        await users.refresh(node, {});
        await file.refresh(client, {
          'eureka.client.token': 'new',
          'eureka.instance.metadata-map.v': 2,
        });
        await expect
          .poll(async () => (await own()).metadata)
          .toMatchObject({ v: '2', code: 'kept' });
      },
    );
    expect((await own()).metadata).not.toHaveProperty('gone');
  });
});
