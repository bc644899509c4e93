import { describe, expect, it } from 'vitest';
import type { EurekaServerOptions } from '../../lib/index.js';
import { FakeClock } from '../support/fake-clock.js';
import { JSON_HEADERS, startRegistry } from '../support/registry.js';

const FROM_PEER = { ...JSON_HEADERS, 'x-netflix-discovery-replication': 'true' };

async function start(server: EurekaServerOptions['server'] = {}) {
  const clock = new FakeClock();
  const started = await startRegistry({ server }, { clock });
  await started.register('A', '1');
  const code = async (method: string, path: string) => (await started.call(method, path)).status;
  const statuses = async (app = 'A') => {
    const { status, overriddenStatus } = await started.record(app, '1');
    return `${status}/${overriddenStatus}`;
  };
  const listed = async (path: string) => {
    const { applications } = await started.json(path);
    const all = applications.application.flatMap((app: { instance: unknown[] }) => app.instance);
    const ids = all.map((i: Record<string, string>) => `${i.instanceId} ${i.actionType}`);
    return [applications.apps__hashcode, ...ids];
  };
  return { ...started, clock, code, statuses, listed };
}

describe('dirty timestamps', () => {
  it('decide the answer to a heartbeat', async () => {
    const { code, call } = await start();
    expect(await code('PUT', 'apps/A/1?status=UP&lastDirtyTimestamp=1000')).toBe(200);
    expect(await code('PUT', 'apps/A/1?lastDirtyTimestamp=1001')).toBe(404);
    expect(await code('PUT', 'apps/A/1?lastDirtyTimestamp=999')).toBe(200);
    expect(await code('PUT', 'apps/A/1?lastDirtyTimestamp=soon')).toBe(400);
    const conflict = await call('PUT', 'apps/A/1?lastDirtyTimestamp=999', FROM_PEER);
    expect([conflict.status, JSON.parse(conflict.text).instance.instanceId]).toEqual([409, '1']);
  });

  it('are not compared when that is turned off', async () => {
    const { code } = await start({ syncWhenTimestampDiffers: false });
    expect(await code('PUT', 'apps/A/1?lastDirtyTimestamp=1001')).toBe(200);
  });

  it('keep a newer record against an older registration', async () => {
    const { register, record } = await start();
    expect((await register('A', '1', { lastDirtyTimestamp: 999, port: 1 })).status).toBe(204);
    expect((await record('A', '1')).port.$).toBe(8080);
  });
});

describe('status', () => {
  it('follows an override through registrations, and returns when it is removed', async () => {
    const { code, register, statuses, json } = await start();
    await code('PUT', 'apps/A/1/status?value=OUT_OF_SERVICE');
    await register('A', '1');
    expect(await statuses()).toBe('OUT_OF_SERVICE/OUT_OF_SERVICE');
    expect(await json('serverinfo/statusoverrides')).toEqual({ 1: 'OUT_OF_SERVICE' });
    await code('DELETE', 'apps/A/1/status');
    expect([await statuses(), await code('PUT', 'apps/A/1')]).toEqual(['UP/UNKNOWN', 200]);
  });

  it('shows DOWN over an earlier override, and a later override over DOWN', async () => {
    const { code, register, statuses } = await start();
    await code('PUT', 'apps/A/1/status?value=UP');
    await register('A', '1', { status: 'DOWN' });
    await code('PUT', 'apps/A/1/metadata?a=1');
    expect(await statuses()).toBe('DOWN/UNKNOWN');
    await code('PUT', 'apps/A/1/status?value=OUT_OF_SERVICE');
    await code('PUT', 'apps/A/1/metadata?a=2');
    expect(await statuses()).toBe('OUT_OF_SERVICE/OUT_OF_SERVICE');
    await code('DELETE', 'apps/A/1/status');
    expect(await statuses()).toBe('DOWN/UNKNOWN');
  });

  it('takes the value given with the removal of an override', async () => {
    const { code, statuses } = await start();
    await code('PUT', 'apps/A/1/status?value=DOWN');
    await code('DELETE', 'apps/A/1/status?value=STARTING');
    expect(await statuses()).toBe('STARTING/UNKNOWN');
  });

  it('does not move between UP and OUT_OF_SERVICE by registration alone', async () => {
    const { register, statuses } = await start();
    await register('A', '1', { status: 'OUT_OF_SERVICE' });
    expect(await statuses()).toBe('UP/UNKNOWN');
  });

  it('keeps overrides per app, and only until the instance leaves', async () => {
    const { code, register, statuses } = await start();
    await code('PUT', 'apps/A/1/status?value=OUT_OF_SERVICE');
    await register('B', '1');
    expect(await statuses('B')).toBe('UP/UNKNOWN');
    await code('DELETE', 'apps/A/1');
    await register('A', '1');
    expect(await statuses()).toBe('UP/UNKNOWN');
  });

  it('asks an UNKNOWN instance to register again', async () => {
    const { code, register } = await start();
    await register('A', '1', { status: 'UNKNOWN' });
    expect(await code('PUT', 'apps/A/1')).toBe(404);
  });

  it.each([
    ['PUT', 'apps/A/1/status', 400],
    ['PUT', 'apps/A/1/status?value=SLEEPING', 400],
    ['DELETE', 'apps/A/1/status?value=up', 400],
    ['PUT', 'apps/A/1/metadata?a=%00', 400],
    ['PUT', 'asg/group/status?value=ENABLED', 400],
    ['PUT', 'apps/A/2/status?value=UP', 404],
    ['DELETE', 'apps/A/2/status', 404],
    ['PUT', 'apps/A/2/metadata?a=b', 404],
    ['DELETE', 'apps/B/1', 404],
  ])('answers %s %s with %d and changes nothing', async (method, path, status) => {
    const { code, json } = await start();
    const before = await json('apps/delta');
    expect(await code(method, path)).toBe(status);
    expect(await json('apps/delta')).toEqual(before);
  });
});

it('merges metadata until the next registration', async () => {
  const { code, register, record } = await start();
  await register('A', '1', { metadata: { a: '1', b: '2' } });
  await code('PUT', 'apps/A/1/metadata?b=first+one&b=second&c=%E8%AE%A2');
  expect((await record('A', '1')).metadata).toEqual({ a: '1', b: 'first one', c: '订' });
  await register('A', '1', { metadata: { a: '1' } });
  expect((await record('A', '1')).metadata).toEqual({ a: '1' });
});

it('finds instances by each of their VIPs, and by id alone', async () => {
  const { register, listed, json, code } = await start();
  expect(await listed('vips/shop')).toEqual(['']);
  await register('B', '2', { vipAddress: 'b,shop', secureVipAddress: 'safe', status: 'DOWN' });
  expect(await listed('vips/shop')).toEqual(['DOWN_1_', '2 ADDED']);
  expect(await listed('svips/safe')).toEqual(['DOWN_1_', '2 ADDED']);
  expect(await listed('vips/SHOP')).toEqual(['']);
  expect((await json('vips/b')).applications.versions__delta).toBe('-1');
  await register('B', '2', { vipAddress: 'b' });
  expect(await listed('vips/shop')).toEqual(['']);
  expect((await json('instances/2')).instance.app).toBe('B');
  expect([await code('GET', 'instances/3'), await code('GET', 'apps/C')]).toEqual([404, 404]);
});

it('keeps each change in the delta for three minutes, under the hash of the whole', async () => {
  const { code, register, listed, clock, registry } = await start();
  await register('A', '2');
  await register('A', '3');
  await code('PUT', 'apps/A/2/status?value=DOWN');
  await code('DELETE', 'apps/A/3');
  expect(await listed('apps/delta')).toEqual([
    'DOWN_1_UP_1_',
    '1 ADDED',
    '2 MODIFIED',
    '3 DELETED',
  ]);
  for (let beat = 0; beat < 7; beat++) {
    clock.advance(30_000);
    ['1', '2'].forEach((id) => registry.renew('a', id));
  }
  expect(await listed('apps/delta')).toEqual(['DOWN_1_UP_1_']);
});

it('refuses deltas without a body when they are turned off', async () => {
  const { call } = await start({ disableDelta: true });
  expect(await call('GET', 'apps/delta')).toMatchObject({ status: 403, text: '' });
});

it('refuses an Amazon record without instance-id when asked to', async () => {
  const experimental = { registration: { validation: { dataCenterInfoId: true } } };
  const { register } = await start({ experimental });
  expect((await register('A', '2', { dataCenterInfo: { name: 'Amazon' } })).status).toBe(400);
});

it('warns once when two addresses take turns with one id', async () => {
  const { register, logs } = await start();
  await register('A', '1', { ipAddr: '127.0.0.2' });
  expect(logs.matching(/^warn/)).toEqual([]);
  for (const ipAddr of ['127.0.0.1', '127.0.0.2', '127.0.0.1'])
    await register('A', '1', { ipAddr });
  expect(logs.matching(/take turns/)).toEqual([
    expect.stringMatching(/127.0.0.1.*127.0.0.2.*A\/1/),
  ]);
});

it('reports its own status in both formats', async () => {
  const { call, json } = await start();
  expect(await json('status')).toMatchObject({
    generalStats: { environment: 'test', 'server-uptime': '00:00' },
    applicationStats: { 'registered-replicas': '' },
    instanceInfo: { ipAddr: '127.0.0.1' },
    healthy: true,
  });
  expect((await call('GET', 'status')).text).toMatch(/^<com.netflix.eureka.util.StatusInfo>\n/);
});
