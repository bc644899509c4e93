import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { BackupRegistry } from '../../lib/client/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { serviceUrlAt } from '../support/cluster.js';
import { configFolder } from '../support/config-folder.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance } from '../support/instances.js';
import { freePort } from '../support/ports.js';
import { startRegistry } from '../support/registry.js';

const textOf = (path: string) => (existsSync(path) ? readFileSync(path, 'utf8') : '');
const VERSION_1 = textOf(join(import.meta.dirname, '../fixtures/files/backup-registry-v1.jsonl'));

async function setUp(content?: string, more = {}) {
  const folder = configFolder(content === undefined ? {} : { view: content });
  const path = join(folder, 'view');
  const port = await freePort();
  const client = { registerWithEureka: false, backupRegistry: { path }, ...more };
  const start = (setup?: Parameters<typeof startClient>[2]) =>
    startClient(serviceUrlAt(port), { client }, setup);
  return { folder, path, port, start };
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  it.each([true, false])('starts from its last view (stream: %s)', async (enabled) => {
    const { path, port, start } = await setUp(undefined, { watch: { enabled } });
    const server = await startRegistry({}, { port });
    await server.register('billing', 'gone');
    const first = await start({ adapter });
    await expect.poll(() => textOf(path), { timeout: 5000 }).toContain('gone');
    await server.call('DELETE', 'apps/BILLING/gone');
    await server.register('billing', 'later');
    if (!enabled) await first.eureka.refresh();
    await expect.poll(() => textOf(path), { timeout: 5000 }).toContain('later');
    await first.close();
    await server.close();
    expect((await start({ adapter })).idsOf('billing')).toEqual(['later']);
  });
});

it('opens a version 1 file whole, and leaves it alone while no registry answers', async () => {
  const { path, start } = await setUp(VERSION_1, { shouldEnforceFetchRegistryAtInit: true });
  const clock = new FakeClock();
  clock.jumpWallClock(1000);
  const { eureka, idsOf, close } = await start({ clock });
  expect(idsOf('orders')).toEqual(['a']);
  expect(['a', 'b', 'i-1'].flatMap((id) => eureka.getInstancesById(id))).toMatchObject([
    { metadata: { zone: 'Zürich', build: '1.10' }, securePort: 8443, securePortEnabled: true },
    { status: 'OUT_OF_SERVICE', overriddenStatus: 'OUT_OF_SERVICE' },
    { status: 'DOWN', dataCenterInfo: { name: 'Amazon', metadata: { 'instance-id': 'i-1' } } },
  ]);
  await clock.run(5000);
  await close();
  expect(textOf(path)).toBe(VERSION_1);
});

it('writes no file after a start that fetched nothing', async () => {
  const { folder, start } = await setUp();
  await (await start()).close();
  expect(readdirSync(folder)).toEqual([]);
});

it('keeps its view for one lease when the registry returns empty', async () => {
  const { port, start } = await setUp(VERSION_1, { watch: { enabled: false } });
  const clock = new FakeClock();
  const { eureka, idsOf } = await start({ clock });
  await startRegistry({}, { port });
  await eureka.refresh();
  expect(idsOf('orders')).toEqual(['a']);
  clock.advance(90_000);
  expect(idsOf('orders')).toEqual([]);
});

it('keeps a damaged file aside even when the registry answers', async () => {
  const { folder, port, start } = await setUp(VERSION_1.slice(0, 500));
  await startRegistry({}, { port });
  const { logs, close } = await start();
  await close();
  expect(logs.matching(/^error: Starting without .*line 2/)).toHaveLength(1);
  expect(readdirSync(folder).sort()).toEqual(['view', expect.stringMatching(/^view.damaged-/)]);
});

it("gives way to the app's own BackupRegistry", async () => {
  const { start } = await setUp(VERSION_1);
  const useValue = { fetchRegistry: () => [instance('orders', 'mine')] };
  const { idsOf, logs } = await start({
    host: { providers: [{ provide: BackupRegistry, useValue }] },
  });
  expect(idsOf('orders')).toEqual(['mine']);
  expect(logs.matching(/backup-registry.path has no effect/)).toHaveLength(1);
});
