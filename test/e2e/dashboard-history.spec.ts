import { expect, it } from 'vitest';
import type { HistoryEvent } from '../../lib/protocol/history.js';
import { startScene } from '../support/dashboard.js';
import { wireInstance } from '../support/instances.js';
import { JSON_HEADERS } from '../support/registry.js';

it('refuses to take out or evict a last UP instance unless forced, and records who did', async () => {
  const { add, dashboard, record } = await startScene();
  add('orders', 'a');
  const post = async (path: string) =>
    (await dashboard.call('POST', path, { 'x-eureka-reason': 'disk%20full' })).status;
  expect(await post('out-of-service?app=orders&id=a')).toBe(409);
  expect(await post('evict?app=orders&id=a')).toBe(409);
  for (const tooWide of ['out-of-service', 'out-of-service?app=orders&id=', 'evict?app=orders']) {
    expect(await post(tooWide)).toBe(400);
  }
  const { effect } = await dashboard.json('preview?operation=drain&app=orders');
  expect(effect).toMatchObject({ emptied: ['orders'], apps: [{ upBefore: 1, upAfter: 0 }] });
  expect((await record('orders', 'a')).status).toBe('UP');

  expect(await post('out-of-service?app=orders&id=a&force=true')).toBe(204);
  const operator = { address: '127.0.0.1', reason: 'disk full' };
  for (const path of ['instance?app=orders&id=a', 'app?app=orders']) {
    expect((await dashboard.json(path)).history.items[0]).toMatchObject({
      cause: 'override',
      operator,
    });
  }
});

it('shows an action on many as one event, and its parts for an app or a search', async () => {
  const { add, dashboard } = await startScene();
  for (const id of ['a', 'b']) add('orders', id, { metadata: { zone: 'east' } });
  add('orders', 'c');
  await dashboard.call('POST', 'out-of-service?zone=east', { 'x-eureka-reason': 'Flood' });
  const found = async (query: string) =>
    (await dashboard.json(`history?${query}`)).items.map((e: HistoryEvent) => e.id ?? e.kind);
  expect(await found('')).toEqual(['bulk', 'c', 'b', 'a']);
  expect(await found('topic=operators&app=orders')).toEqual(['b', 'a']);
  expect(await found('q=flood')).toEqual(['bulk', 'b', 'a']);
  expect(await found('app=orders&id=c')).toEqual(['c']);
});

it('marks an instance that flaps, and names the check that fails now', async () => {
  const { add, call, dashboard, clock } = await startScene();
  add('orders', 'a');
  let lastDirtyTimestamp = clock.now();
  const report = (status: string, headers = {}) => {
    const instance = wireInstance('ORDERS', 'b', {
      status,
      lastDirtyTimestamp: ++lastDirtyTimestamp,
    });
    return call(
      'POST',
      'apps/ORDERS',
      { ...JSON_HEADERS, ...headers },
      JSON.stringify({ instance }),
    );
  };
  for (const check of ['redis', 'redis', 'db']) {
    await report('UP');
    await report('DOWN', { 'x-eureka-failed-checks': check });
  }
  await dashboard.call('POST', 'out-of-service?app=orders&id=b');
  const { apps, instances } = await dashboard.json('instances?status=FLAPPING');
  expect(apps.items).toMatchObject([{ flapping: 1 }]);
  expect(instances.items).toMatchObject([{ id: 'b', isFlapping: true, failedChecks: ['db'] }]);
  await report('UP');
  expect(await dashboard.json('instance?app=orders&id=b')).not.toHaveProperty('failedChecks');
});
