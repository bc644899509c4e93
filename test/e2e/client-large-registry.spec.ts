import { performance } from 'node:perf_hooks';
import { gzipSync } from 'node:zlib';
import { beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { KnownRecords } from '../../lib/client/discovery/known-records.js';
import { RegistryCache } from '../../lib/client/discovery/registry-cache.js';
import { startClient } from '../support/clients.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance, wireInstance } from '../support/instances.js';
import { startMockRegistry } from '../support/mock-registry.js';

const COUNT = 300;
const fleet = (from: number, fields = {}) =>
  Array.from({ length: COUNT }, (_, n) =>
    wireInstance(`app-${Math.floor((from + n) / 100)}`, `id-${from + n}`, {
      leaseInfo: { registrationTimestamp: 1 },
      ...fields,
    }),
  );

async function startWithFleet(client = {}) {
  const registry = await startMockRegistry();
  registry.instances = fleet(0);
  const clock = new FakeClock();
  const options = { client: { registerWithEureka: false, ...client } };
  return { registry, clock, ...(await startClient(registry.url, options, { clock })) };
}

// As on a very slow machine: every time slice is over at once.
beforeEach(() => {
  let now = performance.now();
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => (now += 10));
  return () => spy.mockRestore();
});

it.each([
  ['a delta', {}],
  ['a full listing', { disableDelta: true }],
])('shows one whole state at every turn of the event loop during %s', async (_, client) => {
  const { registry, app, eureka, discovery } = await startWithFleet(client);
  const cache = app.get(RegistryCache);
  const view = () =>
    JSON.stringify([
      discovery.getServices(),
      [0, 1, 2, 3].map((n) => discovery.getInstances(`app-${n}`).map((it) => it.metadata)),
      ['id-0', 'id-150', 'id-399'].map((id) => eureka.getInstancesById(id)),
      cache.size,
      cache
        .all()
        .map((it) => `${it.instanceId} ${it.metadata.build}`)
        .sort(),
    ]);
  const before = view();
  const watched: string[] = [];
  discovery.watch('app-1').subscribe(() => watched.push(view()));
  registry.instances = fleet(100, { metadata: { build: '2' } });
  registry.delta = [...fleet(0, { actionType: 'DELETED' }), ...registry.instances];

  const views = new Set<string>();
  const hashCodes = new Set<string>();
  const refresh = { isDone: false };
  void eureka.refresh().finally(() => (refresh.isDone = true));
  while (!refresh.isDone) {
    await new Promise(setImmediate);
    views.add(view());
    hashCodes.add(cache.hashCode);
  }
  expect(discovery.getServices()).toEqual(['app-1', 'app-2', 'app-3']);
  expect([...views]).toEqual([before, view()]);
  expect(watched).toEqual([before, view()]);
  // The hash code follows the write itself, which shows that the loop ran in the middle of it.
  expect(hashCodes.size).toBeGreaterThan(2);
});

it.each([
  ['renewed', { registrationTimestamp: 1, lastRenewalTimestamp: 5 }],
  ['registered again', { registrationTimestamp: 2 }],
])('keeps the objects of instances that only %s', async (_, leaseInfo) => {
  const { registry, eureka, discovery } = await startWithFleet();
  const [quiet, changing] = ['app-1', 'app-0'].map((name) => discovery.getInstances(name));
  registry.delta = fleet(0, { leaseInfo, lastDirtyTimestamp: 9, actionType: 'MODIFIED' });
  registry.delta[0]!.metadata = { build: '2' };
  await eureka.refresh();
  expect(discovery.getInstances('app-1')).toBe(quiet);
  const renewed = discovery.getInstances('app-0').filter((it) => !changing!.includes(it));
  expect(renewed).toMatchObject([{ instanceId: 'id-0', metadata: { build: '2' } }]);
});

it('holds the instances that a restarted registry lost for one lease', async () => {
  const { registry, eureka, discovery, clock } = await startWithFleet({ disableDelta: true });
  registry.instances = fleet(200, { leaseInfo: { registrationTimestamp: 2 } });
  await eureka.refresh();
  expect(discovery.getServices()).toHaveLength(5);
  clock.advance(90_000);
  await expect.poll(() => discovery.getServices()).toEqual(['app-2', 'app-3', 'app-4']);
});

it('applies a short write after the long one that is under way', async () => {
  const cache = new RegistryCache(true);
  const listing = Array.from({ length: COUNT }, (_, n) => instance('stock', `id-${n}`));
  await Promise.all([
    cache.replaceInSlices(listing),
    cache.applyInSlices([{ ...listing.at(-1)!, actionType: 'DELETED' }]),
  ]);
  expect(cache.all()).toEqual(listing.slice(0, -1));
});

it("fetches while the app's tests have faked the timers", async () => {
  const { registry, eureka, discovery } = await startWithFleet({ disableDelta: true });
  registry.instances = fleet(100);
  vi.useFakeTimers({ toFake: ['setTimeout', 'setImmediate', 'Date'] });
  onTestFinished(() => void vi.useRealTimers());
  await eureka.refresh();
  expect(discovery.getServices()).toEqual(['app-1', 'app-2', 'app-3']);
});

it('keeps the cache when a listing breaks off, stops or inflates beyond the limit', async () => {
  const { registry, eureka, discovery, clock } = await startWithFleet({ maxResponseBytes: 1e6 });
  const body = JSON.stringify({ applications: { application: { instance: fleet(100) } } });
  const half = body.slice(0, body.length / 2);
  const gzip = { 'content-encoding': 'gzip' };
  const expectFailure = async (cause: RegExp, answer: typeof registry.intercept) => {
    registry.intercept = answer;
    await expect(eureka.refresh()).rejects.toThrow(cause);
    expect(discovery.getServices()).toEqual(['app-0', 'app-1', 'app-2']);
  };
  await expectFailure(/cannot parse/, (_, response) => response.end(half));
  await expectFailure(/aborted/, (_, response) => [response.write(half, () => response.destroy())]);
  await expectFailure(/larger than 1000000 bytes/, (_, response) =>
    response.writeHead(200, gzip).end(gzipSync(body + ' '.repeat(1e6))),
  );
  const recall = vi.spyOn(KnownRecords.prototype, 'recall');
  onTestFinished(() => recall.mockRestore());
  const stopped = expectFailure(/no answer in/, (_, response) => [response.write(half)]);
  await expect.poll(() => recall.mock.calls.length).toBeGreaterThan(0);
  clock.advance(13_000);
  await stopped;
});
