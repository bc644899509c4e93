import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import type { EurekaClientOptions } from '../../lib/client/index.js';
import { startClient } from '../support/clients.js';
import { JSON_HEADERS, registryCalls } from '../support/registry.js';
import { OrdersController, startQuickSpring } from './support/spring-scene.js';
import { buildSpring, startSpringServer } from './support/spring.js';

const LOGIN = { username: 'eureka', password: 'p@ss:w/rd!' };
const UNCACHED = ['--eureka.server.use-read-only-response-cache=false'];

describe.each([
  { title: 'an open Spring registry', login: undefined },
  { title: 'a Hoxton registry', login: undefined, module: 'server-hoxton' as const },
  { title: 'a Spring registry with a login', login: LOGIN },
])('our client with $title', ({ login, module }) => {
  let server: Awaited<ReturnType<typeof startSpringServer>>;
  let calls: ReturnType<typeof registryCalls>;

  beforeAll(async () => {
    await buildSpring('client-5');
    server = await startSpringServer({ module, login, args: UNCACHED });
    const basic = login && `Basic ${btoa(`${login.username}:${login.password}`)}`;
    calls = registryCalls(server.serviceUrl, basic ? { authorization: basic } : {});
  });
  afterAll(() => server?.kill());

  const urlWithLogin = () =>
    login
      ? server.serviceUrl.replace(
          '//',
          `//${login.username}:${encodeURIComponent(login.password)}@`,
        )
      : server.serviceUrl;

  async function startOurs(instance: EurekaClientOptions['instance'], client = {}) {
    const ours = await startClient(
      server.serviceUrl,
      {
        client: { ...login, registryFetchIntervalSeconds: 1, ...client },
        instance: { leaseRenewalIntervalInSeconds: 1, ...instance },
      },
      { host: { controllers: [OrdersController] } },
    );
    await expect.poll(() => ours.serviceRegistry.getStatus()).toBe('UP');
    const { app, instanceId } = ours.own.getInfo();
    const record = () => calls.record(app, instanceId!);
    const lastRenewal = async () => (await record()).leaseInfo.lastRenewalTimestamp as number;
    const renews = async () => expect.poll(lastRenewal).toBeGreaterThan(await lastRenewal());
    return { ...ours, record, renews };
  }

  it.each(['127.0.0.1:orders:80', 'with space+é@订单'])(
    'registers as %s, renews and cancels, with nothing to warn of',
    async (instanceId) => {
      const metadataMap = { build_no: '007', 'a/b': '<&订单>' };
      const ours = await startOurs({ appname: 'lease', instanceId, metadataMap });
      await ours.renews();
      expect(await ours.record()).toMatchObject({ port: { $: ours.port }, metadata: metadataMap });
      await expect.poll(() => ours.idsOf('lease')).toEqual([instanceId]);
      await ours.close();
      expect(await ours.record()).toBeUndefined();
      expect(ours.logs.matching(/^(warn|error)/)).toEqual([]);
    },
  );

  it('follows every kind of change by delta', async () => {
    await calls.register('BILLING', 'a');
    const fetched: string[] = [];
    const onRequest = (message: unknown) => {
      const { request } = message as { request: { method: string; path: string } };
      // Until a delta shows its own record, the client checks that record at the registry.
      const isOwnRecord = request.path.startsWith('/eureka/apps/READER/');
      if (request.method === 'GET' && !isOwnRecord) fetched.push(request.path);
    };
    const ours = await startOurs({ appname: 'reader' });
    subscribe('http.client.request.start', onRequest);
    onTestFinished(() => void unsubscribe('http.client.request.start', onRequest));
    const sees = (ids: string[]) =>
      expect.poll(() => ours.idsOf('billing').toSorted()).toEqual(ids);
    await sees(['a']);
    await calls.register('BILLING', 'b');
    await sees(['a', 'b']);
    await calls.call('PUT', 'apps/BILLING/b/status?value=OUT_OF_SERVICE');
    await sees(['a']);
    await calls.call('DELETE', 'apps/BILLING/b/status?value=UP');
    await sees(['a', 'b']);
    await calls.call('DELETE', 'apps/BILLING/a');
    await sees(['b']);
    await calls.call('PUT', 'apps/BILLING/b/metadata?tag=7');
    await expect
      .poll(() => ours.discovery.getInstances('billing')[0]?.metadata)
      .toEqual({ tag: '7' });
    await calls.call('DELETE', 'apps/BILLING/b');
    await sees([]);
    expect(new Set(fetched)).toEqual(new Set(['/eureka/apps/delta']));
  });

  it('obeys an override, and is UP again once it is removed', async () => {
    const ours = await startOurs({ appname: 'held', instanceId: 'held-1' });
    const reaches = (status: string) =>
      expect.poll(() => ours.eureka.getInstanceRemoteStatus()).toBe(status);
    await calls.call('PUT', 'apps/HELD/held-1/status?value=OUT_OF_SERVICE');
    await reaches('OUT_OF_SERVICE');
    await ours.renews();
    expect(await ours.record()).toMatchObject({ status: 'OUT_OF_SERVICE' });
    expect(ours.idsOf('held')).toEqual([]);
    await calls.call('DELETE', 'apps/HELD/held-1/status');
    await reaches('UP');

    await ours.serviceRegistry.setStatus('OUT_OF_SERVICE');
    await reaches('OUT_OF_SERVICE');
    await ours.serviceRegistry.setStatus('CANCEL_OVERRIDE');
    await reaches('UP');
  });

  it('passes on its own changes of status and metadata', async () => {
    const ours = await startOurs({ appname: 'moody' });
    for (const status of ['DOWN', 'UP', 'OUT_OF_SERVICE', 'UP'] as const) {
      ours.own.setInstanceStatus(status);
      await expect.poll(ours.record).toMatchObject({ status });
    }
    ours.own.registerAppMetadata({ colour: 'green' });
    await expect.poll(ours.record).toMatchObject({ metadata: { colour: 'green' } });
  });

  it('calls a Spring service, and is called by it', async () => {
    const ours = await startOurs(
      {},
      { serviceUrl: { defaultZone: urlWithLogin() }, username: undefined, password: undefined },
    );
    const spring = await startQuickSpring(urlWithLogin(), { name: 'stock' });
    await expect.poll(() => ours.idsOf('stock')).toHaveLength(1);
    const { uri } = ours.discovery.getInstances('stock')[0]!;
    const found = await fetch(`${uri}/items/7?size=L`, { headers: JSON_HEADERS });
    expect(await found.json()).toEqual({ id: '7', query: { size: ['L'] } });
    const body = JSON.stringify({ name: '订单' });
    const created = await fetch(`${uri}/items`, { method: 'POST', headers: JSON_HEADERS, body });
    expect(await created.json()).toEqual({ created: { name: '订单' } });
    await expect.poll(() => spring.call('http://orders/orders/7')).toBe('Order 7 from Nest');

    await spring.stop('SIGTERM');
    await expect.poll(() => ours.idsOf('stock')).toEqual([]);
  });

  if (login) {
    it('says that a wrong password was refused, without showing it', async () => {
      const client = { ...login, password: 'not-the-password' };
      const { logs } = await startClient(server.serviceUrl, { client });
      await expect.poll(() => logs.matching(/401/)).not.toEqual([]);
      expect(logs.matching(/not-the-password/)).toEqual([]);
      expect(await calls.json('apps/ORDERS')).toBeUndefined();
    });
  }

  it('registers again after the registry restarts', async () => {
    const ours = await startOurs({ appname: 'survivor', leaseExpirationDurationInSeconds: 5 });
    await server.kill();
    server = await startSpringServer({ module, login, args: UNCACHED, port: server.port });
    await expect.poll(ours.record).toMatchObject({ status: 'UP' });
    await ours.renews();
    await calls.register('LATE', 'late-1');
    await expect.poll(() => ours.idsOf('late')).toEqual(['late-1']);
  });
});
