import { once } from 'node:events';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS } from '../support/apps.js';
import { startPeer } from '../support/cluster.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance, wireInstance } from '../support/instances.js';
import { JSON_HEADERS, startRegistry } from '../support/registry.js';

const BATCH = 'peerreplication/batch';
const batchOf = (...replicationList: object[]) => JSON.stringify({ replicationList });
const registerItem = (id: string, fields = {}) => ({
  action: 'Register',
  appName: 'A',
  id,
  instanceInfo: wireInstance('A', id, fields),
});
const codesOf = ({ text }: { text: string }) =>
  JSON.parse(text).responseList.map((item: { statusCode: number }) => item.statusCode);
const keys = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`k${n}`, '']));

it.each([
  ['max-name-length', (n: number) => ({ hostName: 'h'.repeat(1024 + n) })],
  ['max-url-length', (n: number) => ({ vipAddress: 'v'.repeat(8192 + n) })],
  ['max-metadata-entries', (n: number) => ({ metadata: keys(2000 + n) })],
  ['max-metadata-length', (n: number) => ({ metadata: { k: 'v'.repeat(262_143 + n) } })],
  ['max-lease-seconds', (n: number) => ({ leaseInfo: { durationInSecs: 31_536_000 + n } })],
  ['max-lease-seconds', (n: number) => ({ leaseInfo: { renewalIntervalInSecs: 31_536_000 + n } })],
])('holds a record to %s by route, batch and code', async (key, past) => {
  const { register, call, registry } = await startRegistry();
  expect(await register('A', 'over', past(1))).toMatchObject({
    status: 400,
    text: expect.stringContaining(key),
  });
  const batch = batchOf(registerItem('over', past(1)), registerItem('at', past(0)));
  expect(codesOf(await call('POST', BATCH, JSON_HEADERS, batch))).toEqual([400, 200]);
  expect(() => registry.register(instance('A', 'over', past(1)))).toThrow(key);
  expect(registry.getApplication('A')?.instances.map((i) => i.instanceId)).toEqual(['at']);
});

it('stops metadata from growing past the limit by merges', async () => {
  const { register, call, record } = await startRegistry({
    server: { limits: { maxMetadataEntries: 2 } },
  });
  await register('A', '1');
  const statuses = [];
  for (const query of ['a=1', 'b=1', 'c=1', 'a=2']) {
    statuses.push((await call('PUT', `apps/A/1/metadata?${query}`)).status);
  }
  expect(statuses).toEqual([200, 200, 400, 200]);
  expect((await record('A', '1')).metadata).toEqual({ a: '2', b: '1' });
});

it.each([{ maxInstances: 2 }, { maxRegistryLength: 50 }])(
  'serves those it has when full at %j',
  async (limits) => {
    const { register, call } = await startRegistry({ server: { limits } });
    const statuses = [];
    for (const id of '1232') statuses.push((await register('A', id)).status);
    expect(statuses).toEqual([204, 204, 503, 204]);
    expect(codesOf(await call('POST', BATCH, JSON_HEADERS, batchOf(registerItem('3'))))).toEqual([
      503,
    ]);
    expect((await call('PUT', 'apps/A/1/status?value=DOWN')).status).toBe(200);
    await call('DELETE', 'apps/A/1');
    expect((await register('A', '3')).status).toBe(204);
  },
);

it("copies all of a peer's records but those past its own limits", async () => {
  const source = await startRegistry();
  for (const id of ['1', 'x'.repeat(50), '3']) await source.register('A', id);
  const copy = await startPeer([source.serviceUrl], { server: { limits: { maxNameLength: 20 } } });
  await copy.bootstrap.whenOpen();
  expect(copy.registry.getApplication('A')?.instances).toHaveLength(2);
  expect(copy.nodes.getPeers()[0]?.lastError?.message).toContain('max-name-length');
});

describe.each(ADAPTERS)('bodies on %s', (adapter) => {
  it('refuses what is too large, deep or long, and says which', async () => {
    const limits = { maxBodyBytes: 2000, maxPeerBodyBytes: 50_000, maxBatchItems: 250 };
    const { call, register } = await startRegistry({ server: { limits } }, { adapter });
    const gzip = { ...JSON_HEADERS, 'content-encoding': 'gzip' };
    const empties = (count: number) => batchOf(...Array.from({ length: count }, () => ({})));
    const rows = [
      ['apps/A', JSON_HEADERS, ' '.repeat(2001), 413, /2000 bytes/],
      ['apps/A', gzip, gzipSync(' '.repeat(2001)), 413, /2000 bytes/],
      [BATCH, gzip, gzipSync(' '.repeat(50_001)), 413, /50000 bytes/],
      ['apps/A', JSON_HEADERS, '[{"a":'.repeat(9), 400, /nested deeper than 16/],
      ['apps/A', {}, '<!DOCTYPE a [<!ENTITY e "x">]><instance>&e;</instance>', 400, /DOCTYPE/],
      [BATCH, JSON_HEADERS, empties(251), 400, /250 items/],
      [BATCH, JSON_HEADERS, empties(8000), 400, /8000 objects/],
    ] as const;
    for (const [path, headers, body, status, cause] of rows) {
      const answer = await call('POST', path, headers, body);
      expect([answer.status, answer.headers.get('x-eureka-error')]).toEqual([
        status,
        expect.stringMatching(cause),
      ]);
    }
    const metadata = { a: '\\', b: `"${'[{'.repeat(20)}` };
    expect((await register('A', '1', { metadata })).status).toBe(204);
  });

  it.each(['times out', 'hangs up'])(
    'shares one allowance, and frees that of a sender that %s',
    async (end) => {
      const clock = new FakeClock();
      const limits = { maxPendingBodyBytes: 60_000, bodyTimeoutMs: 777 };
      const { serviceUrl, register } = await startRegistry(
        { server: { limits } },
        { adapter, clock },
      );
      const slow = request(`${serviceUrl}apps/A`, { method: 'POST' }).on('error', () => undefined);
      onTestFinished(() => void slow.destroy());
      slow.write(' '.repeat(60_000));
      await expect.poll(() => clock.delays).toContain(777);

      const large = async () =>
        (await register('A', '1', { metadata: { a: 'x'.repeat(50_000) } })).status;
      await expect.poll(large).toBe(503);
      expect((await register('A', 'small')).status).toBe(204);
      if (end === 'hangs up') slow.destroy();
      else clock.advance(777);
      const answer = end === 'hangs up' ? undefined : (await once(slow, 'response'))[0].statusCode;
      expect(answer).toBe(end === 'hangs up' ? undefined : 408);
      await expect.poll(large).toBe(204);
    },
  );
});

describe('the fetch rate limiter', () => {
  const start = async (server = {}) => {
    const clock = new FakeClock();
    const limiter = { rateLimiterEnabled: true, rateLimiterPrivilegedClients: 'Mine', ...server };
    const { call, register } = await startRegistry({ server: limiter }, { clock });
    await register('A', '1');
    const served = async (path: string, name = 'Other') => {
      const fetches = Array.from({ length: 12 }, () =>
        call('GET', path, { 'DiscoveryIdentity-Name': name }),
      );
      const statuses = (await Promise.all(fetches)).map(({ status }) => status);
      return 12 - statuses.filter((status) => status === 503).length;
    };
    return { clock, served };
  };

  it('serves a burst, and then each kind at its rate', async () => {
    const { clock, served } = await start();
    expect(await served('apps')).toBe(10);
    expect([await served('apps/delta'), await served('apps/A')]).toEqual([0, 0]);
    expect(await served('apps/A/1')).toBe(12);
    clock.advance(10);
    expect(await served('apps/delta')).toBe(5);
    clock.advance(20);
    expect(await served('apps')).toBe(3);
  });

  it.each(['DefaultClient', 'Jersey3DefaultClient', 'DefaultServer', 'Mine'])(
    'exempts %s unless told not to',
    async (name) => {
      expect(await (await start()).served('apps', name)).toBe(12);
      const strict = await start({ rateLimiterThrottleStandardClients: true });
      expect(await strict.served('apps', name)).toBe(10);
    },
  );

  it.each([{ rateLimiterEnabled: false }, { rateLimiterBurstSize: 0 }])(
    'is off with %j',
    async (server) => {
      expect(await (await start(server)).served('apps')).toBe(12);
    },
  );
});
