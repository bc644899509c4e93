import { Controller, Get } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { Recorder } from '../../lib/server/dashboard/recorder.js';
import { ADAPTERS } from '../support/apps.js';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { dashboardAt, startScene as start } from '../support/dashboard.js';
import { instance } from '../support/instances.js';

@Controller()
class HomeController {
  @Get()
  home() {
    return 'the host';
  }
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  const setup = { adapter, controllers: [HomeController] };

  it('serves the page and its assets under a strict policy', async () => {
    const { url } = await start({}, setup);
    const paths = {
      '/': 'html',
      '/lastn': 'html',
      '/?asset=script': 'javascript',
      '/?asset=style': 'css',
    };
    for (const [path, type] of Object.entries(paths)) {
      const { headers } = await fetch(url + path);
      expect(headers.get('content-type')).toContain(type);
      expect(headers.get('content-security-policy')).toMatch(/^default-src 'none'(?!.*unsafe)/);
    }
    expect((await fetch(`${url}/?asset=constructor`)).status).toBe(404);
  });

  it.each([
    [{ enabled: false }, 404],
    [{ path: '/ops/eureka/' }, 200],
  ])('leaves the root to the host with %j', async (dashboard, status) => {
    const { url } = await start({ dashboard }, setup);
    expect(await (await fetch(url)).text()).toBe('the host');
    expect((await fetch(`${url}/_dashboard/overview`)).status).toBe(404);
    expect((await fetch(`${url}/ops/eureka/lastn`)).status).toBe(status);
  });

  it('takes out of service, restores and evicts, and only by POST', async () => {
    const { dashboard, register, record } = await start({}, setup);
    await register('orders', 'a', { status: 'STARTING' });
    const act = async (name: string, method = 'POST') => [
      (await dashboard.call(method, `${name}?app=orders&id=a`)).status,
      (await record('orders', 'a'))?.status,
    ];
    expect(await act('evict', 'GET')).toEqual([405, 'STARTING']);
    expect(await act('out-of-service')).toEqual([204, 'OUT_OF_SERVICE']);
    expect(await act('restore')).toEqual([204, 'STARTING']);
    expect(await act('evict')).toEqual([204, undefined]);
    expect(await act('evict')).toEqual([404, undefined]);
  });
});

it('refuses a path that no request could match', async () => {
  await expect(start({ dashboard: { path: '/a b' } })).rejects.toThrow(
    /dashboard.path must be a plain/,
  );
});

it.each([
  'instances?status=up',
  'instances?apps=-1',
  `activity?q=${'x'.repeat(201)}`,
  'instance',
  'app',
  'history?topic=x',
  'preview',
])('names what is wrong with a bad query (%#)', async (path) => {
  const { status, headers } = await (await start()).dashboard.call('GET', path);
  expect([status, headers.has('x-eureka-error')]).toEqual([400, true]);
});

it('derives the threshold from the intervals of the leases held', async () => {
  const { dashboard, register, node, clock } = await start({
    environment: 'prod',
    datacenter: 'west',
  });
  await register('orders', 'quick', {
    leaseInfo: { renewalIntervalInSecs: 5, durationInSecs: 90 },
  });
  await register('orders', 'slow');
  expect(await dashboard.json('overview')).toMatchObject({
    environment: 'prod',
    datacenter: 'west',
    renewals: { expected: 14, threshold: 11, isLow: false, history: [] },
  });
  for (let beat = 0; beat < 14; beat++) {
    node.registry.renew('ORDERS', 'quick', {});
    clock.advance(5000);
  }
  const renewals = async () => (await dashboard.json('overview')).renewals;
  expect(await renewals()).toMatchObject({ lastMinute: 12, isLow: false });
  clock.advance(15_000);
  expect(await renewals()).toMatchObject({ lastMinute: 9, isLow: true });
  node.registry.cancel('ORDERS', 'quick');
  expect(await renewals()).toMatchObject({ expected: 2, threshold: 1, isLow: false });
});

it('keeps the latest 1000 registrations and cancellations, and half an hour of renewals', async () => {
  const { dashboard, node, clock } = await start();
  for (let n = 0; n < 1100; n++) {
    node.registry.register(instance('orders', `i-${n}`));
    node.registry.updateMetadata('ORDERS', `i-${n}`, { a: 'b' });
    if (n < 1099) node.registry.cancel('ORDERS', `i-${n}`);
  }
  clock.advance(3_600_000);
  const { registrations, cancellations } = await dashboard.json('activity?registrations=999');
  expect([registrations.total, registrations.items.at(-1).id]).toEqual([1000, 'i-100']);
  expect(cancellations.total).toBe(1000);
  expect(cancellations.items[0]).toMatchObject({ id: 'i-1099', expired: true });
  expect((await dashboard.json('overview')).renewals.history).toHaveLength(361);
});

it('counts the leases that were there before the recorder', async () => {
  const { node, register } = await start();
  await register('orders', 'a');
  expect(new Recorder(node.store).expectedPerMinute).toBe(2);
});

it('neither shows nor searches secrets', async () => {
  const { dashboard, register } = await start();
  const metadata = {
    'user.password': 'hunter2',
    db: 'pg://app:hunter2@localhost/db',
    team: 'blue',
  };
  await register('orders', 'a', { metadata, homePageUrl: 'http://app:hunter2@localhost/' });
  const { text } = await dashboard.call('GET', 'instance?app=orders&id=a');
  expect(text).toContain('blue');
  expect(text).not.toContain('hunter2');
  expect((await dashboard.json('instances?q=hunter')).instances.total).toBe(0);
  expect((await dashboard.json('instances?q=TEAM=blue+orders')).instances.total).toBe(1);
});

it('shows why a peer is unreachable, without its password', async () => {
  const peer = serviceUrlAt((await freePorts(1))[0]!);
  const { url } = await startPeer([peer.replace('//', '//peer:hunter2@')]);
  const peers = async () => (await dashboardAt(url).json('overview')).peers;
  const lastError = { message: expect.stringContaining('ECONNREFUSED') };
  await expect.poll(peers).toMatchObject([{ url: peer, available: false, lastError }]);
});

it('needs a login to read, and an admin on the same origin to act', async () => {
  const users = {
    reader: { token: 'reader-token-0123', roles: ['read'] },
    admin: { token: 'admin-token-01234', roles: ['admin'] },
  };
  const { dashboard } = await start({ server: { security: { users } } });
  const status = async (method: string, path: string, user?: keyof typeof users, headers = {}) => {
    const login = user && { authorization: `Bearer ${users[user].token}` };
    return (await dashboard.call(method, path, { ...login, ...headers })).status;
  };
  for (const path of [
    '..',
    '../lastn',
    'overview',
    'instances',
    'instance',
    'app',
    'activity',
    'history',
  ]) {
    expect(await status('GET', path)).toBe(401);
  }
  for (const path of ['out-of-service', 'restore', 'evict', 'release', 'metadata']) {
    expect(await status('POST', path, 'reader')).toBe(403);
    expect(await status('POST', path, 'admin', { origin: 'https://example.com' })).toBe(403);
  }
  expect(await status('GET', 'preview?operation=drain', 'reader')).toBe(403);
  expect(await status('GET', 'overview', 'reader')).toBe(200);
  expect(await status('POST', 'release', 'admin')).toBe(204);
});
