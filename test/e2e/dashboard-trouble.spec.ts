import { expect, it } from 'vitest';
import { MAX_POLLS, POLL_MEMORY_MS, Readers } from '../../lib/server/dashboard/readers.js';
import { startClient } from '../support/clients.js';
import { startScene } from '../support/dashboard.js';
import { FakeClock } from '../support/fake-clock.js';
import { following } from '../support/regions.js';

it('lists trouble first, and counts the whole app under any filter', async () => {
  const { add, dashboard, clock } = await startScene();
  add('silent', 'silent-0');
  clock.advance(40_000);
  const apps = {
    a: ['UP'],
    drained: ['UP', 'OUT_OF_SERVICE'],
    few: ['UP', 'UP', 'DOWN'],
    half: ['UP', 'DOWN'],
    none: ['STARTING'],
  };
  for (const [app, statuses] of Object.entries(apps)) {
    statuses.forEach((status, n) => add(app, `${app}-${n}`, { status }));
  }
  const all = await dashboard.json('instances');
  expect(all.apps.items.map(({ name }: { name: string }) => name).join()).toBe(
    'NONE,HALF,FEW,SILENT,DRAINED,A',
  );
  expect(all.instances.items.slice(0, 6).map(({ id }: { id: string }) => id)).toEqual([
    'few-2',
    'half-1',
    'silent-0',
    'drained-1',
    'none-0',
    'a-0',
  ]);
  const down = await dashboard.json('instances?status=DOWN&q=few');
  expect(down.apps.items).toMatchObject([{ name: 'FEW', statuses: { UP: 2, DOWN: 1 } }]);
  expect(down.instances.total).toBe(1);
});

it('matches key=value as one whole pair', async () => {
  const { add, dashboard } = await startScene();
  add('orders', 'a', { metadata: { version: '4.1', team: 'Blue sky' } });
  add('orders', 'b', { metadata: { version: '4.12', zone: 'west' } });
  add('orders', 'c', { metadata: { 'api-version': '4.1', note: 'x\nversion=4.1\n' } });
  const found = {
    'version=4.1': 'a',
    'VERSION=4.12': 'b',
    'version=4.1*': 'ab',
    'version=': 'ab',
    '4.1': 'abc',
    'team=blue': '',
    'team="blue sky" orders': 'a',
    'zone=west': 'b',
  };
  for (const [q, ids] of Object.entries(found)) {
    const { instances } = await dashboard.json(`instances?q=${encodeURIComponent(q)}`);
    expect([q, instances.items.map(({ id }: { id: string }) => id).join('')]).toEqual([q, ids]);
  }
});

it('names our clients while they stream a service', async () => {
  const { add, dashboard, serviceUrl, clock } = await startScene();
  add('orders', 'a', { vipAddress: 'shop' });
  const client = await startClient(serviceUrl, {
    instance: { appname: 'caisse-é' },
    client: { registerWithEureka: false, services: ['shop'] },
  });
  const groups = async (app: string) => (await dashboard.json(`app?app=${app}`)).audience.groups;
  await expect
    .poll(() => groups('orders'))
    .toMatchObject([{ name: 'CAISSE-É', streams: true, readsAll: false, addressCount: 1 }]);
  expect(await groups('billing')).toEqual([]);
  await client.close();
  clock.advance(POLL_MEMORY_MS + 1);
  await expect.poll(() => groups('shop')).toEqual([]);
});

it('remembers polls for a while, and guesses a name from an address that one app has', async () => {
  const { add, dashboard, call, clock } = await startScene();
  const groups = async () => (await dashboard.json('app?app=orders')).audience.groups;
  add('billing', 'b', { ipAddr: '127.0.0.1' });
  await call('PUT', 'apps/BILLING/b');
  await call('GET', 'apps/BILLING');
  expect(await groups()).toEqual([]);
  await call('GET', 'apps/delta');
  await call('GET', 'vips/orders', { 'x-eureka-client': '%zz' });
  expect(await groups()).toMatchObject([
    { name: '%ZZ', isGuess: false, readsAll: false, streams: false },
    { name: 'BILLING', isGuess: true, readsAll: true, addresses: ['127.0.0.1'] },
  ]);
  add('search', 's', { ipAddr: '127.0.0.1' });
  expect((await groups())[1]).toMatchObject({ name: '', isGuess: false });
  clock.advance(POLL_MEMORY_MS + 1);
  expect(await groups()).toEqual([]);
});

it('bounds the polls that it remembers, and says when it has forgotten some', () => {
  const clock = new FakeClock();
  const readers = new Readers(clock);
  const request = { headers: {}, socket: { remoteAddress: '127.0.0.1' } };
  for (let n = 0; n <= MAX_POLLS; n++) {
    readers.answered({ path: 'apps/:app' } as never, { request, app: `A${n}` } as never);
  }
  expect(readers.recentPolls.length).toBeLessThanOrEqual(MAX_POLLS);
  expect([readers.recentPolls.at(-1)!.service, readers.isComplete]).toEqual(['a10000', false]);
  clock.advance(POLL_MEMORY_MS + 1);
  expect(readers.isComplete).toBe(true);
});

it('shows a remote region, and why it stopped answering, without its password', async () => {
  const east = await startScene();
  east.add('orders', 'far');
  const url = east.serviceUrl.replace('//', '//peer:hunter2@');
  const { dashboard, clock } = await startScene(following({ east: url }));
  const regions = async () => (await dashboard.json('overview')).regions;
  const fetchedAt = expect.any(Number);
  await expect.poll(regions).toMatchObject([{ name: 'east', apps: ['ORDERS'], fetchedAt }]);
  expect((await dashboard.json('app?app=orders')).regions).toEqual([['east', { UP: 1 }]]);
  await east.close();
  await expect
    .poll(() => (clock.advance(1000), regions()))
    .toMatchObject([{ statuses: { UP: 1 }, failure: expect.stringContaining('ECONN') }]);
  expect(JSON.stringify(await regions())).not.toContain('hunter2');
});
