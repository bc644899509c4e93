import { beforeEach, expect, it } from 'vitest';
import { EurekaMetrics } from '../../lib/index.js';
import { VERSIONS_HEADER, REPLICATION_HEADER } from '../../lib/server/cluster/peer-protocol.js';
import { ADAPTERS, type AppSetup } from '../support/apps.js';
import { awsModule, sealOff, serve, startMetadata } from '../support/aws.js';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { startRegistry } from '../support/registry.js';

beforeEach(() => sealOff());

async function startNode(peers: string[] = [], setup: AppSetup = {}) {
  const { url } = await startMetadata();
  const imports = [awsModule(url, { server: { useAwsAsgApi: false } })];
  const node = await (peers.length > 0
    ? startPeer(peers, {}, { ...setup, imports })
    : startRegistry({}, { ...setup, imports }));
  const order = async (value: string, headers = {}, name = 'blue') =>
    (await node.call('PUT', `asg/${name}/status?value=${value}`, headers)).status;
  const statusOf = async (id: string) => (await node.record('SHOP', id))?.status;
  return { ...node, order, statusOf };
}

it.each(ADAPTERS)('takes a disabled group out of service on %s', async (adapter) => {
  const { register, call, json, order, statusOf } = await startNode([], { adapter });
  await register('SHOP', 'member', { asgName: 'blue' });
  await register('SHOP', 'down', { asgName: 'blue', status: 'DOWN' });
  await register('SHOP', 'forced', { asgName: 'blue' });
  await register('SHOP', 'other', { asgName: 'green' });
  await call('PUT', 'apps/SHOP/forced/status?value=UP');
  expect(await order('disabled')).toBe(200);
  await register('SHOP', 'late', { asgName: 'blue' });
  const statuses = () => Promise.all(['member', 'late', 'down', 'forced', 'other'].map(statusOf));
  expect(await statuses()).toEqual(['OUT_OF_SERVICE', 'OUT_OF_SERVICE', 'DOWN', 'UP', 'UP']);
  expect((await json('apps/delta')).applications.apps__hashcode).toBe(
    'DOWN_1_OUT_OF_SERVICE_2_UP_2_',
  );
  await order('ENABLED');
  expect(await statuses()).toEqual(['UP', 'UP', 'DOWN', 'UP', 'UP']);
});

it('names the group in the history as the cause of a change of status', async () => {
  const { register, order, json } = await startNode();
  await register('SHOP', 'member', { asgName: 'blue' });
  await order('DISABLED');
  await order('ENABLED');
  expect((await json('history?kind=status')).events.toReversed()).toMatchObject([
    { id: 'member', cause: 'scaling-group', from: 'UP', to: 'OUT_OF_SERVICE' },
    { id: 'member', cause: 'scaling-group', from: 'OUT_OF_SERVICE', to: 'UP' },
  ]);
});

it("does not count a group's change as an override from a peer", async () => {
  const { app, register, order, statusOf } = await startNode();
  await register('SHOP', 'member', { asgName: 'blue' });
  await order('DISABLED');
  expect(await statusOf('member')).toBe('OUT_OF_SERVICE');
  expect(await app.get(EurekaMetrics).getText()).toContain('status_updates_total{origin="peer"} 0');
});

it('refuses a bad value or name, and ignores an order that is older than its own', async () => {
  const { register, order, statusOf } = await startNode();
  await register('SHOP', 'member', { asgName: 'blue' });
  expect([await order('off'), await order('DISABLED', {}, 'x'.repeat(256))]).toEqual([400, 400]);
  await order('DISABLED');
  await order('ENABLED', { [REPLICATION_HEADER]: 'true', [VERSIONS_HEADER]: '..1.' });
  expect(await statusOf('member')).toBe('OUT_OF_SERVICE');
});

it('brings every node to the same status, one that starts later too', async () => {
  const ports = await freePorts(2);
  const urls = ports.map(serviceUrlAt);
  const first = await startNode(urls, { port: ports[0] });
  await first.register('SHOP', 'member', { asgName: 'blue' });
  await first.order('DISABLED');
  const second = await startNode(urls, { port: ports[1] });
  await expect.poll(() => second.statusOf('member'), { timeout: 9000 }).toBe('OUT_OF_SERVICE');
  await second.order('ENABLED');
  await expect.poll(() => first.statusOf('member'), { timeout: 9000 }).toBe('UP');
  expect(await second.statusOf('member')).toBe('UP');
});

it("passes an order on to a Java peer in Java's form, but not one that came from a peer", async () => {
  const puts: unknown[] = [];
  const java = await serve(({ method, url, headers }, response) => {
    if (method === 'PUT') puts.push([url, headers[REPLICATION_HEADER]]);
    response.end(method === 'GET' ? '{"applications":{}}' : '{"responseList":[]}');
  });
  const { order } = await startNode([`${java}/eureka/`]);
  await order('DISABLED', { [REPLICATION_HEADER]: 'true' }, 'green');
  await order('disabled', {}, 'a%20b');
  await expect
    .poll(() => puts, { timeout: 9000 })
    .toEqual([['/eureka/asg/a%20b/status?value=DISABLED', 'true']]);
});
