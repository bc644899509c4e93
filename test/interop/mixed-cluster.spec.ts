import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { EurekaEvents, EurekaInstanceRenewedEvent } from '../../lib/index.js';
import { startClient } from '../support/clients.js';
import { contentOf, freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { startLinkProxy } from '../support/link-proxy.js';
import { registryCalls } from '../support/registry.js';
import { startSpringPeer } from './support/spring-peer.js';
import { buildSpring, QUICK_CLIENT, startSpringClient } from './support/spring.js';

const UP = { status: 'UP', override: 'UNKNOWN', metadata: {} };
const PARKED = { ...UP, status: 'OUT_OF_SERVICE', override: 'OUT_OF_SERVICE' };
const LASTING = { leaseInfo: { renewalIntervalInSecs: 600, durationInSecs: 1800 } };

type Calls = ReturnType<typeof registryCalls>;

beforeAll(async () => {
  await buildSpring('server');
  await buildSpring('server-hoxton');
  await buildSpring('client-5');
});

async function expectEveryWrite(from: Calls, to: Calls, id: string) {
  const seen = () => expect.poll(async () => (await contentOf(to))?.[`APP/${id}`]);
  await from.register('APP', id);
  await seen().toEqual(UP);
  await from.call('PUT', `apps/APP/${id}/status?value=OUT_OF_SERVICE`);
  await seen().toEqual(PARKED);
  await from.call('DELETE', `apps/APP/${id}/status?value=UP`);
  await seen().toEqual(UP);
  await from.call('PUT', `apps/APP/${id}/metadata?k=v`);
  await seen().toEqual({ ...UP, metadata: { k: 'v' } });

  const renewedAt = async () => (await to.record('APP', id)).leaseInfo.lastRenewalTimestamp;
  const before = await renewedAt();
  await from.call('PUT', `apps/APP/${id}`);
  await expect.poll(renewedAt).toBeGreaterThan(before);
  await from.call('DELETE', `apps/APP/${id}`);
  await seen().toBeUndefined();
}

/** Writes to one node only, as if the other had missed it. */
const alone = ({ serviceUrl }: Calls) =>
  registryCalls(serviceUrl, { 'x-netflix-discovery-replication': 'true' });

async function expectRepairs(from: Calls, to: Calls, id: string) {
  await alone(from).register('APP', id);
  await from.call('PUT', `apps/APP/${id}`);
  await expect.poll(() => to.record('APP', id)).toBeDefined();

  await alone(to).register('APP', id, { lastDirtyTimestamp: 2000, metadata: { newer: 'yes' } });
  await from.call('PUT', `apps/APP/${id}`);
  await expect.poll(async () => (await from.record('APP', id)).metadata).toEqual({ newer: 'yes' });
}

/** Each order of an override and a report, written to Spring alone and then through our node. */
async function expectStopsToShow(ours: Awaited<ReturnType<typeof startPeer>>, spring: Calls) {
  const orders = [
    { steps: 'UP, put UP, DOWN', spring: 'DOWN UNKNOWN' },
    { steps: 'UP, put UP, STARTING', spring: 'STARTING UNKNOWN' },
    { steps: 'DOWN, put UP', spring: 'UP UP' },
    { steps: 'UP, put UP, DOWN, put UP', spring: 'UP UP' },
    { steps: 'UP, put OUT_OF_SERVICE, DOWN', spring: 'DOWN OUT_OF_SERVICE' },
    { steps: 'DOWN, put OUT_OF_SERVICE, UP', spring: 'OUT_OF_SERVICE OUT_OF_SERVICE' },
    { steps: 'STARTING, put UP, DOWN, UP', spring: 'UP UP' },
    { steps: 'STARTING, put UP, DOWN', spring: 'DOWN UP', ours: 'DOWN UNKNOWN' },
  ];
  const served = async (node: Calls, id: string) => {
    const record = await node.record('ORDER', id);
    return `${record?.status} ${record?.overriddenStatus}`;
  };
  const play = async (node: Calls, id: string, steps: string) => {
    for (const [index, step] of steps.split(', ').entries()) {
      if (step.startsWith('put '))
        await node.call('PUT', `apps/ORDER/${id}/status?value=${step.slice(4)}`);
      else await node.register('ORDER', id, { status: step, lastDirtyTimestamp: 1000 + index });
    }
  };
  for (const [index, order] of orders.entries()) {
    await play(alone(spring), `theirs-${index}`, order.steps);
    expect(await served(spring, `theirs-${index}`), order.steps).toBe(order.spring);
    const id = `ours-${index}`;
    await play(ours, id, order.steps);
    await expect.poll(() => ours.nodes.getPeers()).toMatchObject([{ queueLength: 0 }]);
    for (const node of [ours, spring])
      expect(await served(node, id), order.steps).toBe(order.ours ?? order.spring);
  }
}

it.each(['server', 'server-hoxton'] as const)(
  'exchanges every action and repair with Spring %s, after copying it at start',
  async (module) => {
    const [springPort, ourPort] = await freePorts(2);
    const urls = [springPort!, ourPort!].map(serviceUrlAt);
    const spring = await startSpringPeer(springPort!, urls, [], module);
    // As replications, so that only the start-up copy can bring them over.
    await alone(spring).register('OLD', 'starting', { ...LASTING, status: 'STARTING' });
    await alone(spring).register('OLD', 'parked', LASTING);
    await alone(spring).call('PUT', 'apps/OLD/parked/status?value=OUT_OF_SERVICE');
    const old = { 'OLD/starting': { ...UP, status: 'STARTING' }, 'OLD/parked': PARKED };
    await expect.poll(() => contentOf(spring)).toEqual(old);

    const ours = await startPeer(urls, {}, { port: ourPort });
    await ours.bootstrap.whenOpen();
    expect(await contentOf(ours)).toEqual(old);

    await expectEveryWrite(ours, spring, 'from-us');
    await expectEveryWrite(spring, ours, 'from-spring');
    await expectStopsToShow(ours, spring);
    await expectRepairs(ours, spring, 'repaired-by-us');
    await expectRepairs(spring, ours, 'repaired-by-spring');
    expect(ours.nodes.getPeers()).toMatchObject([{ available: true, lastError: undefined }]);
  },
);

it('is copied by a starting Spring node, and heals both ways after an outage', async () => {
  const [springPort, ourPort] = await freePorts(2);
  const [toSpring, toUs] = [await startLinkProxy(springPort!), await startLinkProxy(ourPort!)];
  const server = { peerNodeReadTimeoutMs: 500 };
  const ours = await startPeer([toSpring.serviceUrl], { server }, { port: ourPort });
  for (const id of ['1', '2', '3']) await alone(ours).register('APP', id, LASTING);
  const spring = await startSpringPeer(
    springPort!,
    [toUs.serviceUrl],
    [
      '--eureka.client.fetch-registry=true',
      '--eureka.server.registry-sync-retries=1',
      // So that it gives up on its writes at once, as it does after 30 s by default.
      '--eureka.server.max-time-for-replication=1',
    ],
  );
  await expect.poll(() => contentOf(spring)).toEqual({ 'APP/1': UP, 'APP/2': UP, 'APP/3': UP });
  await expect.poll(() => ours.nodes.getPeers()).toMatchObject([{ available: true }]);

  [toSpring, toUs].forEach((link) => link.cut());
  await ours.call('DELETE', 'apps/APP/1');
  await ours.call('PUT', 'apps/APP/2/status?value=OUT_OF_SERVICE');
  await spring.call('PUT', 'apps/APP/3/status?value=OUT_OF_SERVICE');
  await expect.poll(() => ours.nodes.getPeers()).toMatchObject([{ available: false }]);
  [toSpring, toUs].forEach((link) => link.mend());

  const healed = { 'APP/2': PARKED, 'APP/3': PARKED };
  await expect.poll(() => Promise.all([ours, spring].map(contentOf))).toEqual([healed, healed]);
});

it('replaces two Spring nodes in turn while a Spring client never loses a service', async () => {
  const ports = await freePorts(2);
  const urls = ports.map(serviceUrlAt);
  const springNodes = await Promise.all(ports.map((port) => startSpringPeer(port, urls)));
  const ids = ['p0', 'p1', 'p2', 'p3'];
  for (const instanceId of ids) {
    const lease = { leaseRenewalIntervalInSeconds: 2, leaseExpirationDurationInSeconds: 10 };
    await startClient(urls.join(), { instance: { instanceId, ...lease } });
  }
  for (const node of springNodes) {
    await expect.poll(async () => Object.keys(await contentOf(node))).toHaveLength(ids.length);
  }
  const caller = await startSpringClient(urls.join(), { name: 'caller', args: QUICK_CLIENT });
  onTestFinished(caller.kill);
  const found = async () => (await caller.instances('orders')).length;
  await expect.poll(found).toBe(ids.length);

  let isMoving = true;
  const counts = new Set<number>();
  const watching = expect
    .poll(async () => counts.add(await found()) && isMoving, { timeout: 150_000 })
    .toBe(false);
  const move = async () => {
    for (const [index, node] of springNodes.entries()) {
      await node.stop('SIGTERM');
      const ours = await startPeer(urls, {}, { port: ports[index] });
      const renewals: string[] = [];
      ours.app.get(EurekaEvents).on(EurekaInstanceRenewedEvent, (e) => renewals.push(e.serverId));
      // Six heartbeats outlast the lease that came with the copy.
      await expect
        .poll(() => ids.every((id) => renewals.filter((r) => r === id).length >= 6))
        .toBe(true);
    }
  };
  await Promise.all([watching, move().finally(() => (isMoving = false))]);
  expect([...counts]).toEqual([ids.length]);
  expect((await caller.status()).remote).toBe('UP');
});
