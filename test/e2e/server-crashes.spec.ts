import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { detecting, metricAt, startPort, untilCovered } from '../support/crash-scene.js';
import { startLinkProxy } from '../support/link-proxy.js';
import { freePort } from '../support/ports.js';
import { ROOT, startProcess } from '../support/processes.js';
import { registryCalls, startRegistry } from '../support/registry.js';

type Node = Awaited<ReturnType<typeof startRegistry>>;
const OFTEN = { interval: '100ms' };
const SLOW = { timeout: 25_000 };

async function startProvider(serviceUrl: string, port?: number) {
  const args = [serviceUrl, String(port ?? (await freePort())), 'express'];
  const program = join(ROOT, 'test/support/provider-process.mjs');
  const provider = startProcess(process.execPath, [program, ...args], { env: {} });
  onTestFinished(provider.kill);
  return provider;
}

async function startPair(crashDetection = {}) {
  const ports = await freePorts(2);
  const start = (port: number) =>
    startPeer(ports.map(serviceUrlAt), detecting(crashDetection), { port });
  const [a, b] = await Promise.all([start(ports[0]!), start(ports[1]!)]);
  await Promise.all([a.bootstrap.whenOpen(), b.bootstrap.whenOpen()]);
  return { a, b };
}

const statusAt = (node: Node) =>
  expect.poll(async () => (await node.json('apps/ORDERS'))?.application.instance[0].status, SLOW);

async function afterChecks(node: Node, count: number) {
  const checks = () => metricAt(node, 'crash_checks_total');
  const before = await checks();
  await expect.poll(checks, SLOW).toBeGreaterThanOrEqual(before + count);
}

/** Has `node` judge a made-up instance whose port closes. */
async function judge(node: Node) {
  const port = await startPort();
  await node.register('ORDERS', '1', port.fields);
  await untilCovered(node);
  port.close();
  await statusAt(node).toBe('DOWN');
  return port;
}

describe('a crash', { timeout: 40_000 }, () => {
  it('reaches a caller on another node, and a restart on the same port heals it', async () => {
    const { a, b } = await startPair();
    const port = await freePort();
    const provider = await startProvider(a.serviceUrl, port);
    const caller = await startClient(b.serviceUrl, { client: { registerWithEureka: false } });
    await untilCovered(a);
    await expect.poll(() => caller.idsOf('orders')).toHaveLength(1);
    const id = caller.idsOf('orders')[0]!;

    await provider.kill();
    await expect.poll(() => caller.idsOf('orders')).toEqual([]);
    const query = new URLSearchParams({ app: 'ORDERS', id }).toString();
    const detail = await (await fetch(`${b.url}/_dashboard/instance?${query}`)).json();
    expect(detail).toMatchObject({ status: 'DOWN', hasCrashed: true });
    expect(await metricAt(a, 'crashes_total')).toBe(1);
    expect(await metricAt(b, 'crashed_instances')).toBe(1);
    expect(await metricAt(b, 'crash_checks_total')).toBe(0);
    await expect.poll(() => caller.logs.matching(/after a crash.*ORDERS/), SLOW).toHaveLength(1);

    await startProvider(a.serviceUrl, port);
    await expect.poll(() => caller.idsOf('orders'), SLOW).toEqual([id]);
  });

  it('is checked with no bytes, and served with no new key', async () => {
    const node = await startRegistry(detecting(OFTEN));
    const { seen, fields } = await judge(node);
    await expect.poll(() => seen.closed).toBe(seen.connections);
    expect(seen.bytes).toBe(0);
    await node.register('ORDERS', '2', fields);
    const keys = async (id: string) => Object.keys(await node.record('ORDERS', id));
    expect(await keys('1')).toEqual(await keys('2'));
  });

  it('heals at another node once the judge has gone', async () => {
    const { a, b } = await startPair(OFTEN);
    await judge(a);
    await statusAt(b).toBe('DOWN');
    await a.close();
    expect((await b.call('PUT', 'apps/ORDERS/1?lastDirtyTimestamp=1000')).status).toBe(404);
    expect((await b.call('PUT', 'apps/ORDERS/1')).status).toBe(200);
    await statusAt(b).toBe('UP');
  });

  it('heals after a restart from the snapshot', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'eureka-crash-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const snapshot = { path: join(folder, 'snapshot') };
    const options = { server: { ...detecting(OFTEN).server, snapshot } };
    const first = await startRegistry(options);
    await judge(first);
    await first.close();
    const second = await startRegistry(options);
    await expect.poll(() => metricAt(second, 'crashed_instances')).toBe(1);
    await second.call('PUT', 'apps/ORDERS/1');
    await statusAt(second).toBe('UP');
  });

  it('is repaired once, with no fight, by a Nest client whose port has closed', async () => {
    const node = await startRegistry(detecting(OFTEN));
    const client = await startClient(node.serviceUrl);
    await untilCovered(node);
    client.app.getHttpServer().close();
    await expect.poll(() => metricAt(node, 'crashes_total')).toBe(1);
    await statusAt(node).toBe('UP');
    await afterChecks(node, 2);
    expect(await metricAt(node, 'crashes_total')).toBe(1);
  });
});

describe('no false DOWN', { timeout: 40_000 }, () => {
  it('when a proxy drops every connection at once', async () => {
    const node = await startRegistry(detecting());
    const proxy = await startLinkProxy(node.port);
    for (let n = 0; n < 5; n++) await startClient(proxy.serviceUrl);
    await untilCovered(node, 5);
    proxy.cut();
    proxy.mend();
    // Each instance gets its first check, and three for the suspicion.
    await expect.poll(() => metricAt(node, 'crash_checks_total'), SLOW).toBeGreaterThanOrEqual(20);
    expect(await metricAt(node, 'crashes_total')).toBe(0);
  });

  it('when a node restarts, which then covers the instance again', async () => {
    const { a, b } = await startPair(OFTEN);
    const { logs } = await startClient(a.serviceUrl, {
      instance: { leaseRenewalIntervalInSeconds: 1 },
    });
    await untilCovered(a);
    await a.close();
    expect(logs.matching(/after a crash/)).toEqual([]);
    const again = await startPeer([b.serviceUrl], detecting(OFTEN), { port: a.port });
    await untilCovered(again);
    await afterChecks(again, 3);
    for (const node of [again, b]) {
      await statusAt(node).toBe('UP');
      expect(await metricAt(node, 'crashes_total')).toBe(0);
    }
  });

  it('when an instance is paused for 10 s', async () => {
    const node = await startRegistry(detecting({ interval: '1s' }));
    const provider = await startProvider(node.serviceUrl);
    await untilCovered(node);
    provider.child.kill('SIGSTOP');
    await afterChecks(node, 11);
    await statusAt(node).toBe('UP');
    expect(await metricAt(node, 'crashes_total')).toBe(0);
  });

  it('when the registry cannot reach the port', async () => {
    const node = await startRegistry(detecting(OFTEN));
    const port = await startPort();
    port.close();
    await node.register('ORDERS', '1', port.fields);
    await afterChecks(node, 2);
    await statusAt(node).toBe('UP');
  });

  it('when an instance shuts down', async () => {
    const node = await startRegistry(detecting(OFTEN));
    const client = await startClient(node.serviceUrl);
    await untilCovered(node);
    await client.close();
    await untilCovered(node, 0);
    expect(await metricAt(node, 'crashes_total')).toBe(0);
  });
});

describe.each(ADAPTERS)('on %s', (adapter) => {
  it("keeps an instance's connection open past the app's keep-alive time", async () => {
    const node = await startRegistry(detecting(), { adapter });
    const server = node.app.getHttpServer();
    server.keepAliveTimeout = 5000;
    const sockets: { timeout?: number }[] = [];
    server.on('connection', (socket: object) => sockets.push(socket));
    const answer = await node.register('ORDERS', '1', (await startPort()).fields);
    expect(answer.headers.get('keep-alive')).toBe('timeout=65');
    await expect.poll(() => sockets[0]?.timeout).toBe(66_000);
  });

  it('takes no licence from a forwarded header, a host name or a peer', async () => {
    const node = await startRegistry(detecting(OFTEN), { adapter });
    const [barred, allowed] = [await startPort(), await startPort()];
    const withHeaders = (headers: Record<string, string>) =>
      registryCalls(node.serviceUrl, headers);
    const forwarded = withHeaders({ 'x-forwarded-for': '127.0.0.2' });
    await forwarded.register('A', '1', { ...barred.fields, ipAddr: '127.0.0.2' });
    await node.register('A', '2', { ...barred.fields, ipAddr: 'localhost' });
    const peer = withHeaders({ 'x-netflix-discovery-replication': 'true' });
    await peer.register('A', '3', barred.fields);
    await peer.call('PUT', 'apps/A/3');
    await node.register('A', '4', allowed.fields);
    await expect.poll(() => allowed.seen.connections).toBeGreaterThan(2);
    expect(barred.seen.connections).toBe(0);
    expect(await metricAt(node, 'crash_checks_total{result="refused"}')).toBe(0);
  });
});

it('is on by default, and one key turns it off', async () => {
  const [unchecked, checked] = [await startPort(), await startPort()];
  const off = await startRegistry(detecting({ enabled: false }));
  const on = await startRegistry({ server: { crashDetection: {} } });
  await off.register('A', '1', unchecked.fields);
  await on.register('A', '1', checked.fields);
  await expect.poll(() => checked.seen.connections).toBe(1);
  expect(unchecked.seen.connections).toBe(0);
});
