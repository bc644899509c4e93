import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { EurekaMetrics } from '../../lib/common/eureka-metrics.js';
import { ServerNode } from '../../lib/server/server-node.js';
import { ADAPTERS } from '../support/apps.js';
import { contentOf, freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { configFolder } from '../support/config-folder.js';
import { FakeClock } from '../support/fake-clock.js';
import { eureka, ON_LOOPBACK, serviceUrlOf } from '../support/processes.js';
import { registryCalls, startRegistry } from '../support/registry.js';

vi.mock('node:fs/promises', async (original) => {
  const real = await original<typeof import('node:fs/promises')>();
  return { ...real, writeFile: vi.fn(real.writeFile) };
});

const SLOW = { timeout: 15_000 };
const VERSION_1 = join(import.meta.dirname, '../fixtures/files/snapshot-v1.jsonl');
const textOf = (path: string) => (existsSync(path) ? readFileSync(path, 'utf8') : '');
const state = (status: string, override = 'UNKNOWN') => ({ status, override, metadata: {} });

function snapshotFile(content?: string) {
  const folder = configFolder(content === undefined ? {} : { snapshot: content });
  const path = join(folder, 'snapshot');
  return { folder, path, options: { server: { snapshot: { path } } } };
}

it('returns from kill -9 with its instances and overrides', { timeout: 60_000 }, async () => {
  const { path } = snapshotFile();
  const start = async () => {
    const flags = [...ON_LOOPBACK, '--server.port=0', `--eureka.server.snapshot.path=${path}`];
    const server = eureka(['server', ...flags]);
    onTestFinished(server.kill);
    return { server, ...registryCalls(await serviceUrlOf(server)) };
  };
  const first = await start();
  for (const id of ['a', 'b', 'c']) await first.register('orders', id);
  await first.call('DELETE', 'apps/ORDERS/c');
  await first.call('PUT', 'apps/ORDERS/b/status?value=OUT_OF_SERVICE');
  await expect.poll(() => textOf(path), SLOW).toContain('OUT_OF_SERVICE');
  await first.server.kill();

  const second = await start();
  expect(await contentOf(second)).toEqual({
    'ORDERS/a': state('UP'),
    'ORDERS/b': state('OUT_OF_SERVICE', 'OUT_OF_SERVICE'),
  });
  expect((await second.call('PUT', 'apps/ORDERS/a?lastDirtyTimestamp=1000')).status).toBe(200);
  await second.call('DELETE', 'apps/ORDERS/b/status');
  expect((await second.record('ORDERS', 'b')).status).toBe('UP');
});

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('saves within a second of a change, and at shutdown', async () => {
    const { path, options } = snapshotFile();
    const clock = new FakeClock();
    const server = await startRegistry(options, { adapter, clock });
    await server.register('orders', 'first');
    clock.advance(999);
    await expect.poll(() => textOf(path)).toContain('first');
    await server.register('orders', 'last');
    await server.close();
    expect(textOf(path)).toContain('"last"');
  });
});

it('opens a version 1 file whole, and writes the same back', async () => {
  const { path, options } = snapshotFile(textOf(VERSION_1));
  const server = await startRegistry(options, { clock: new FakeClock() });
  expect(await contentOf(server)).toEqual({
    'ORDERS/a': { ...state('UP'), metadata: { zone: 'Zürich', build: '1.10' } },
    'ORDERS/b': state('OUT_OF_SERVICE', 'OUT_OF_SERVICE'),
    'BILLING/i-1': state('DOWN'),
  });
  await server.close();
  // The server sets the first two anew at each registration.
  const lasting = (text: string) =>
    text.replace(/"(actionType|serviceUpTimestamp|crc32)":"?\w+/g, '');
  expect(lasting(textOf(path))).toBe(lasting(textOf(VERSION_1)));
});

it('tells a quiet registry from a stale file', async () => {
  const { path, options } = snapshotFile();
  const clock = new FakeClock();
  const server = await startRegistry(options, { clock });
  await server.register('orders', 'a');
  for (let beat = 0; beat < 40; beat++) {
    clock.advance(30_000);
    await server.call('PUT', 'apps/ORDERS/a');
  }
  const lastHeard = clock.now();
  const saved = () => (clock.advance(1000), Number(/"renewedAt":(\d+)/.exec(textOf(path))?.[1]));
  await expect.poll(saved, SLOW).toBeGreaterThanOrEqual(lastHeard - 60_000);
  const restartAfter = async (downMs: number) => {
    const later = new FakeClock();
    later.jumpWallClock(lastHeard + downMs - later.now());
    return contentOf(await startRegistry(snapshotFile(textOf(path)).options, { clock: later }));
  };
  expect(await restartAfter(120_000)).toEqual({ 'ORDERS/a': state('UP') });
  expect(await restartAfter(601_000)).toEqual({});
});

it('starts empty beside a newer file, and says so', async () => {
  const { folder, options } = snapshotFile(textOf(VERSION_1).replace('"version":1', '"version":2'));
  const server = await startRegistry(options, { clock: new FakeClock() });
  expect(await contentOf(server)).toEqual({});
  expect(server.logs.matching(/^error: .*format version 2.*kept as/)).toHaveLength(1);
  expect(readdirSync(folder)).toEqual(['snapshot.newer-1700000000000']);
});

it('restores what fits under limits that have been lowered', async () => {
  const { path } = snapshotFile(textOf(VERSION_1));
  const options = { server: { snapshot: { path }, limits: { maxInstances: 2 } } };
  const server = await startRegistry(options, { clock: new FakeClock() });
  expect(Object.keys(await contentOf(server))).toEqual(['ORDERS/a', 'ORDERS/b']);
  expect(server.logs.matching(/^warn: 1 saved instance.* exceed/)).toHaveLength(1);
});

it('serves on with a full disk, keeps the last file, and catches up', async () => {
  const { folder, path, options } = snapshotFile(textOf(VERSION_1));
  const clock = new FakeClock();
  const server = await startRegistry(options, { clock });
  vi.mocked(writeFile).mockRejectedValue(new Error('ENOSPC: no space left on device, write'));
  onTestFinished(() => void vi.mocked(writeFile).mockReset());
  expect((await server.register('orders', 'late')).status).toBe(204);
  const failures = async () => {
    clock.advance(1000);
    const text = await server.app.get(EurekaMetrics).getText();
    return Number(/^eureka_server_snapshot_failures_total (\d+)/m.exec(text)?.[1]);
  };
  await expect.poll(failures, SLOW).toBeGreaterThanOrEqual(2);
  expect(await server.record('ORDERS', 'late')).toBeDefined();
  expect(textOf(path)).toBe(textOf(VERSION_1));

  vi.mocked(writeFile).mockReset();
  await expect.poll(() => (clock.advance(1000), textOf(path)), SLOW).toContain('"late"');
  await server.close();
  expect(server.logs.matching(/Cannot save.*ENOSPC/)).toHaveLength(1);
  expect(server.logs.matching(/is saved again/)).toHaveLength(1);
  expect(readdirSync(folder)).toEqual(['snapshot']);
});

describe('in a cluster', { timeout: 60_000 }, () => {
  async function pair(ids: string[]) {
    const ports = await freePorts(2);
    const files = [snapshotFile(), snapshotFile()];
    const start = (n: number) =>
      startPeer(ports.map(serviceUrlAt), files[n]!.options, { port: ports[n] });
    const [one, two] = await Promise.all([start(0), start(1)]);
    await Promise.all([one.bootstrap.whenOpen(), two.bootstrap.whenOpen()]);
    for (const id of ids) await one.register('orders', id);
    await one.call('PUT', `apps/ORDERS/${ids[0]}/status?value=OUT_OF_SERVICE`);
    await expect.poll(() => contentOf(two), SLOW).toEqual(await contentOf(one));
    const restart = async (n: number) => {
      const node = await start(n);
      await node.bootstrap.whenOpen();
      return node;
    };
    const evict = (id: string) => {
      const { store } = two.app.get(ServerNode);
      store.evict(store.entries.get('ORDERS', id)!);
    };
    return { one, two, restart, evict };
  }

  it("lets the peer's newer state win, and brings back nothing that ended there", async () => {
    const { one, two, restart, evict } = await pair(['kept', 'cancelled', 'evicted']);
    await one.close();
    await two.call('DELETE', 'apps/ORDERS/kept/status');
    await two.call('DELETE', 'apps/ORDERS/cancelled');
    evict('evicted');
    const back = await restart(0);
    expect(await contentOf(back)).toEqual({ 'ORDERS/kept': state('UP') });
    await back.register('orders', 'new');
    await expect
      .poll(() => contentOf(two), SLOW)
      .toEqual({ 'ORDERS/kept': state('UP'), 'ORDERS/new': state('UP') });
  });

  it('believes a peer that has nothing left', async () => {
    const { one, restart, evict } = await pair(['evicted']);
    await one.close();
    evict('evicted');
    expect(await contentOf(await restart(0))).toEqual({});
  });

  it('returns from the loss of all nodes, with what the last one knew had ended', async () => {
    const { one, two, restart } = await pair(['kept', 'cancelled']);
    await one.close();
    await two.call('DELETE', 'apps/ORDERS/cancelled');
    await two.close();
    const [first, second] = [await restart(0), await restart(1)];
    const expected = { 'ORDERS/kept': state('OUT_OF_SERVICE', 'OUT_OF_SERVICE') };
    expect(await contentOf(second)).toEqual(expected);
    await expect.poll(() => contentOf(first), SLOW).toEqual(expected);
  });
});
