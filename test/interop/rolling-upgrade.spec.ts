import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { startClient } from '../support/clients.js';
import { contentOf, freePorts, serviceUrlAt } from '../support/cluster.js';
import { startPort } from '../support/crash-scene.js';
import { COMMAND, ON_LOOPBACK, serviceUrlOf, startProcess } from '../support/processes.js';
import { JSON_HEADERS, registryCalls } from '../support/registry.js';
import { buildReleased, RELEASED_COMMAND, RELEASED_ENTRY } from './support/released.js';

const UP = { status: 'UP', override: 'UNKNOWN', metadata: {} };
const PARKED = { ...UP, status: 'OUT_OF_SERVICE', override: 'OUT_OF_SERVICE' };
/** With no port, as the nodes would check it, and it may be some other program's. */
const LASTING = {
  port: { $: 0, '@enabled': 'false' },
  leaseInfo: { renewalIntervalInSecs: 600, durationInSecs: 1800 },
};
const PROVIDERS = ['p0', 'p1', 'p2'];

beforeAll(buildReleased);

function startNodeProcess(args: string[]) {
  const started = startProcess(process.execPath, args, { cwd: import.meta.dirname, env: {} });
  onTestFinished(started.kill);
  return started;
}

/** A place in a cluster, with a port and a snapshot, where either version can run. */
function clusterNode(port: number, peers: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'eureka-upgrade-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const flags = [
    ...ON_LOOPBACK,
    `--server.port=${port}`,
    `--eureka.client.service-url.defaultZone=${peers.join()}`,
    '--eureka.client.register-with-eureka=false',
    '--eureka.client.fetch-registry=false',
    `--eureka.server.snapshot.path=${join(folder, 'snapshot.jsonl')}`,
  ];
  const calls = registryCalls(serviceUrlAt(port));
  let running: ReturnType<typeof startProcess> | undefined;
  return {
    ...calls,
    stop: async () => running?.stop('SIGTERM'),
    async start(command: string, ...moreFlags: string[]) {
      running = startNodeProcess([command, 'server', ...flags, ...moreFlags]);
      await serviceUrlOf(running);
      await expect.poll(() => contentOf(calls)).toBeDefined();
    },
    /** A node pulls from a peer for as long as their digests differ. */
    async digest() {
      const { headers } = await calls.call(
        'POST',
        'peerreplication/batch/',
        { ...JSON_HEADERS, 'x-eureka-node': 'test' },
        '{"replicationList":[]}',
      );
      return headers.get('x-eureka-digest') ?? expect.unreachable('The answer has no digest');
    },
  };
}

it('upgrades three released nodes in turn, and no client loses an instance', async () => {
  const ports = await freePorts(3);
  const urls = ports.map(serviceUrlAt);
  const nodes = ports.map((port) => clusterNode(port, urls));
  await Promise.all(nodes.map((node) => node.start(RELEASED_COMMAND)));

  const expected: Record<string, object> = { 'RELEASED/released': { status: 'UP' } };
  const expectAgreement = async () => {
    const listings = () => Promise.all(nodes.map(contentOf));
    await expect.poll(listings).toMatchObject(nodes.map(() => expected));
    await expect
      .poll(async () => (await listings()).map((listing) => Object.keys(listing).length))
      .toEqual(nodes.map(() => Object.keys(expected).length));
    await expect
      .poll(async () => new Set(await Promise.all(nodes.map((node) => node.digest()))).size)
      .toBe(1);
  };
  for (const [index, instanceId] of PROVIDERS.entries()) {
    const lease = { leaseRenewalIntervalInSeconds: 1, leaseExpirationDurationInSeconds: 10 };
    await startClient([...urls.slice(index), ...urls.slice(0, index)].join(), {
      instance: { instanceId, ...lease },
    });
    expected[`ORDERS/${instanceId}`] = { status: 'UP' };
  }
  const script = join(import.meta.dirname, 'support/released-service.mjs');
  const service = startNodeProcess([script, RELEASED_ENTRY, urls.join()]);
  const serviceUrl = (await service.printed(/Listening at (\S+)/))[1]!;
  const releasedSees = async () => ((await (await fetch(serviceUrl)).json()) as string[]).length;
  const caller = await startClient(urls.join(), { client: { registerWithEureka: false } });
  const counts = async () => [await releasedSees(), caller.idsOf('orders').length];
  await expect.poll(counts).toEqual([3, 3]);

  /** Every kind of write at every node, each of them to a record that another node took. */
  const writeEverywhere = async (round: string) => {
    for (const [index, node] of nodes.entries()) {
      const next = nodes[(index + 1) % nodes.length]!;
      const id = `${round}-${index}`;
      for (const app of ['PARKED', 'STOPPED', 'GONE']) await node.register(app, id, LASTING);
      await expect.poll(() => next.record('GONE', id)).toBeDefined();
      const reason = { 'x-eureka-reason': round };
      await next.call('PUT', `apps/PARKED/${id}/status?value=OUT_OF_SERVICE`, reason);
      await next.call('PUT', `apps/PARKED/${id}/metadata?round=${round}`);
      await next.call('PUT', `apps/STOPPED/${id}/status?value=UP`);
      await next.register('STOPPED', id, { ...LASTING, status: 'DOWN', lastDirtyTimestamp: 2000 });
      await next.call('DELETE', `apps/GONE/${id}`);
      expected[`PARKED/${id}`] = { ...PARKED, metadata: { round } };
      expected[`STOPPED/${id}`] = { status: 'DOWN' };
    }
    await expectAgreement();
  };

  let isUpgrading = true;
  const seen = new Set<number>();
  const watching = expect
    .poll(async () => (await counts()).every((count) => seen.add(count)) && isUpgrading, {
      timeout: 150_000,
    })
    .toBe(false);
  const upgrade = async () => {
    await writeEverywhere('released');
    for (const [index, node] of nodes.entries()) {
      await node.stop();
      await node.start(COMMAND);
      await writeEverywhere(`upgraded${index}`);
    }
  };
  await Promise.all([watching, upgrade().finally(() => (isUpgrading = false))]);
  expect([...seen]).toEqual([PROVIDERS.length]);

  // The first action that one of our nodes took has reached those that were upgraded after it.
  for (const node of nodes) {
    await expect
      .poll(async () => (await node.json('history?app=parked&id=upgraded0-2&kind=status')).events)
      .toMatchObject([{ operator: { reason: 'upgraded0' } }]);
  }

  // Only our nodes are left: the released client renews there, follows changes and deregisters.
  const [first] = nodes;
  const renewedAt = async () =>
    (await first!.record('RELEASED', 'released')).leaseInfo.lastRenewalTimestamp;
  await expect.poll(renewedAt).toBeGreaterThan(Date.now());
  await first!.call('PUT', 'apps/ORDERS/p0/status?value=OUT_OF_SERVICE');
  await expect.poll(releasedSees).toBe(2);
  await service.stop('SIGTERM');
  await expect.poll(() => first!.record('RELEASED', 'released')).toBeUndefined();
});

it('shows a crash verdict on a released node, where the instance can heal it', async () => {
  const ports = await freePorts(2);
  const nodes = ports.map((port) => clusterNode(port, ports.map(serviceUrlAt)));
  const [ours, released] = [nodes[0]!, nodes[1]!];
  await Promise.all([
    ours.start(COMMAND, '--eureka.server.crash-detection.interval=100ms'),
    released.start(RELEASED_COMMAND),
  ]);
  const expectEverywhere = (state: object) =>
    expect
      .poll(() => Promise.all(nodes.map(contentOf)))
      .toEqual(nodes.map(() => ({ 'APP/1': state })));
  const port = await startPort();
  await ours.register('APP', '1', port.fields);
  await ours.call('PUT', 'apps/APP/1/status?value=OUT_OF_SERVICE');
  await expectEverywhere(PARKED);
  await expect.poll(() => port.seen.connections).toBeGreaterThan(1);
  port.close();
  await expectEverywhere({ ...PARKED, status: 'DOWN' });

  const heartbeat = await released.call('PUT', 'apps/APP/1?status=UP&lastDirtyTimestamp=1000');
  expect(heartbeat.status).toBe(404);
  await released.register('APP', '1', port.fields);
  await expectEverywhere(PARKED);
});

it('opens the snapshot of a released node that has no peer to copy', async () => {
  const [port] = await freePorts(1);
  const node = clusterNode(port!, [serviceUrlAt(port!)]);
  await node.start(RELEASED_COMMAND);
  for (const id of ['parked', 'stopped', 'gone']) await node.register('APP', id, LASTING);
  await node.call('PUT', 'apps/APP/parked/status?value=OUT_OF_SERVICE');
  await node.call('PUT', 'apps/APP/parked/metadata?k=v');
  await node.call('PUT', 'apps/APP/stopped/status?value=UP');
  await node.register('APP', 'stopped', { ...LASTING, status: 'DOWN', lastDirtyTimestamp: 2000 });
  await node.call('DELETE', 'apps/APP/gone');
  await node.stop();

  await node.start(COMMAND);
  expect(await contentOf(node)).toEqual({
    'APP/parked': { ...PARKED, metadata: { k: 'v' } },
    'APP/stopped': { ...UP, status: 'DOWN' },
  });
  await node.call('DELETE', 'apps/APP/parked/status');
  expect(await node.record('APP', 'parked')).toMatchObject({ status: 'UP' });
});
