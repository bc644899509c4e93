import { describe, expect, it } from 'vitest';
import {
  EurekaEvents,
  EurekaInstanceRenewedEvent,
  type EurekaMiddleware,
  type EurekaServerOptions,
  PeerListProvider,
} from '../../lib/index.js';
import { ADAPTERS } from '../support/apps.js';
import { contentOf, freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { instance, wireInstance } from '../support/instances.js';
import { startLinkProxy } from '../support/link-proxy.js';
import { JSON_HEADERS, startRegistry } from '../support/registry.js';

const UP = { status: 'UP', override: 'UNKNOWN', metadata: {} };

async function startPair(options: EurekaServerOptions = {}, setup = {}) {
  const ports = await freePorts(2);
  const start = (port: number) => startPeer(ports.map(serviceUrlAt), options, { ...setup, port });
  const [a, b] = [await start(ports[0]!), await start(ports[1]!)];
  await Promise.all([a.bootstrap.whenOpen(), b.bootstrap.whenOpen()]);
  return { a, b };
}

describe.each(ADAPTERS)('two peers on one host, on %s', (adapter) => {
  it('pass on all five actions', async () => {
    const { a, b } = await startPair({}, { adapter });
    const renewals: boolean[] = [];
    b.app.get(EurekaEvents).on(EurekaInstanceRenewedEvent, (e) => renewals.push(e.replication));
    const onB = () => expect.poll(() => contentOf(b));

    await a.register('A', '1');
    await onB().toEqual({ 'A/1': UP });
    await a.call('PUT', 'apps/A/1');
    await expect.poll(() => renewals).toEqual([true]);
    await a.call('PUT', 'apps/A/1/status?value=DOWN');
    await a.call('PUT', 'apps/A/1/metadata?k=v');
    await onB().toEqual({ 'A/1': { status: 'DOWN', override: 'DOWN', metadata: { k: 'v' } } });
    await b.call('DELETE', 'apps/A/1/status');
    await expect.poll(() => contentOf(a)).toEqual({ 'A/1': { ...UP, metadata: { k: 'v' } } });
    await a.call('DELETE', 'apps/A/1');
    await onB().toEqual({});
  });
});

describe('the peer list', () => {
  it('may hold the node itself under other names', async () => {
    const [port] = await freePorts(1);
    const alias = await startLinkProxy(port!);
    const urls = [serviceUrlAt(port!), `http://localhost:${port}/eureka/v2`, alias.serviceUrl];
    const { nodes, call, registry } = await startPeer(urls, {}, { port });
    expect((await call('GET', 'apps')).status).toBe(200);
    registry.register(instance('A', '1'));
    expect(nodes.getPeers()).toEqual([]);
  });

  it('spans all zones, less my-url', async () => {
    const [own, near, far] = (await freePorts(3)).map(serviceUrlAt);
    const { nodes } = await startPeer([], {
      client: {
        availabilityZones: { 'us-east-1': 'one,two' },
        serviceUrl: { one: [own!, near!], two: far! },
      },
      server: { myUrl: own!.slice(0, -1) },
    });
    await expect.poll(() => nodes.getPeers().map(({ url }) => url)).toEqual([near, far]);
  });

  it("changes at run time, for the server's own client too, down to no peer", async () => {
    const [nobody] = await freePorts(1);
    const other = await startRegistry();
    const client = { registerWithEureka: true };
    const a = await startPeer([serviceUrlAt(nobody!)], {
      client,
      instance: { appname: 'registry' },
    });
    await a.register('A', '1');
    expect(() => a.nodes.setServiceUrls(['nonsense'])).toThrow(/must look like/);
    a.nodes.setServiceUrls([other.serviceUrl]);
    await expect
      .poll(() => other.registry.getApplications().map(({ name }) => name))
      .toEqual(['A', 'REGISTRY']);
    a.nodes.setServiceUrls([]);
    await expect.poll(() => a.nodes.getPeers()).toEqual([]);
  });

  it('can come from a provider, which is asked again and may fail', async () => {
    const other = await startRegistry();
    let urls: string[] | undefined = [];
    const useValue = { getPeerUrls: async () => urls ?? expect.fail('no directory') };
    const providers = [{ provide: PeerListProvider, useValue }];
    const server = { peerEurekaNodesUpdateIntervalMs: 20 };
    const { nodes, logs } = await startPeer([], { server }, { providers });
    urls = [other.serviceUrl];
    await expect.poll(() => nodes.getPeers()).toMatchObject([{ available: true }]);
    urls = undefined;
    await expect
      .poll(() => logs.matching(/Cannot read the peer list: no directory/))
      .toHaveLength(1);
    expect(nodes.getPeers()).toHaveLength(1);
  });

  it('is not undone by an earlier reading that ends later', async () => {
    const other = await startRegistry();
    let urls: string[] | Promise<string[]> = [];
    const providers = [{ provide: PeerListProvider, useValue: { getPeerUrls: () => urls } }];
    const { nodes, bootstrap } = await startPeer([], {}, { providers });
    await bootstrap.whenOpen();
    let answer = (_urls: string[]) => {};
    urls = new Promise((resolve) => (answer = resolve));
    const earlier = nodes.refresh();
    urls = [other.serviceUrl];
    await nodes.refresh();
    answer([]);
    await earlier;
    expect(nodes.getPeers()).toMatchObject([{ url: other.serviceUrl }]);
  });
});

describe('a starting node', () => {
  it('never serves part of 3,000 instances, and copies every status and override', async () => {
    const full = await startRegistry();
    for (let n = 0; n < 3000; n++) {
      full.registry.register(
        instance(`APP${n % 30}`, `${n}`, { status: n % 2 ? 'UP' : 'STARTING' }),
      );
    }
    full.registry.statusUpdate('APP1', '1', 'OUT_OF_SERVICE');
    const link = await startLinkProxy(full.port);
    link.cut();
    const late = await startPeer([link.serviceUrl]);
    expect(await late.call('GET', 'apps')).toMatchObject({ status: 403, text: '' });
    expect([late.bootstrap.isOpen, (await late.json('status')).healthy]).toEqual([false, false]);
    link.mend();
    let first;
    while (!(first = await contentOf(late)));
    expect(first).toEqual(await contentOf(full));
    late.registry.deleteStatusOverride('APP1', '1');
    expect((await late.record('APP1', '1')).status).toBe('UP');
  });

  it('opens with all others when all start empty', async () => {
    const ports = await freePorts(3);
    const all = await Promise.all(
      ports.map((port) => startPeer(ports.map(serviceUrlAt), {}, { port })),
    );
    await Promise.all(all.map(({ bootstrap }) => bootstrap.whenOpen()));
    await expect
      .poll(() => all.flatMap(({ nodes }) => nodes.getPeers().map(({ available }) => available)))
      .toEqual(Array(6).fill(true));
  });

  it('opens beside a silent peer, and catches up when that appears', async () => {
    const other = await startRegistry();
    await other.register('A', '1');
    const link = await startLinkProxy(other.port);
    link.cut();
    const late = await startPeer([link.serviceUrl]);
    await late.bootstrap.whenOpen();
    expect(await contentOf(late)).toEqual({});
    link.mend();
    await expect.poll(() => contentOf(late)).toEqual({ 'A/1': UP });
  });
});

describe('replication', () => {
  it('goes on beside a silent peer, whose queue stays bounded and which catches up', async () => {
    const [good, slow] = [await startRegistry(), await startRegistry()];
    const link = await startLinkProxy(slow.port);
    const server = { maxElementsInPeerReplicationPool: 20, peerNodeReadTimeoutMs: 100 };
    const a = await startPeer([good.serviceUrl, link.serviceUrl], { server });
    await a.register('A', 'leaves');
    await expect.poll(() => contentOf(slow)).toEqual({ 'A/leaves': UP });

    link.cut();
    for (let n = 0; n < 600; n++) a.registry.register(instance('A', `${n}`));
    a.registry.cancel('A', 'leaves');
    a.registry.statusUpdate('A', '599', 'DOWN');
    const expected = await contentOf(a);
    await expect.poll(() => contentOf(good)).toEqual(expected);
    await expect
      .poll(() => a.nodes.getPeers()[1])
      .toMatchObject({ available: false, queueLength: 20 });
    expect(a.nodes.getPeers()[1]!.lagMs).toBeGreaterThan(0);
    expect((await a.json('status')).applicationStats).toMatchObject({
      'available-replicas': good.serviceUrl,
      'unavailable-replicas': link.serviceUrl,
      'replica-2-last-error': expect.stringContaining('no answer'),
      'replica-2-queue-length': '20',
    });

    link.mend();
    await expect.poll(() => contentOf(slow)).toEqual(expected);
  });

  it('ends with the instance registered after register, cancel, register', async () => {
    const { a, b } = await startPair();
    for (const round of ['1', '2', '3']) {
      await a.register('A', '1');
      await a.call('PUT', 'apps/A/1/status?value=DOWN');
      await a.call('DELETE', 'apps/A/1');
      await a.register('A', '1', { metadata: { round } });
    }
    await expect.poll(() => contentOf(b)).toEqual({ 'A/1': { ...UP, metadata: { round: '3' } } });
  });

  it('delivers the last writes before the node closes', async () => {
    const other = await startRegistry();
    const a = await startPeer([other.serviceUrl]);
    await a.bootstrap.whenOpen();
    a.registry.register(instance('A', '1'));
    await a.close();
    expect(await contentOf(other)).toEqual({ 'A/1': UP });
  });

  it("sends the URL's login and the hook's headers, and shows neither", async () => {
    const seen = new Set<string>();
    const note: EurekaMiddleware = ({ headers }, _response, next) => {
      seen.add(`${headers.authorization} ${String(headers['x-token'])}`);
      next();
    };
    const other = await startRegistry({ server: { middleware: [note] } });
    const url = `http://peer:s3cret@localhost:${other.port}/eureka/`;
    const a = await startPeer([url], {
      server: { peerRequestHook: async () => ({ 'x-token': 't' }) },
    });
    await a.bootstrap.whenOpen();
    expect([...seen]).toEqual([`Basic ${btoa('peer:s3cret')} t`]);
    expect(a.nodes.getPeers()).toMatchObject([{ available: true }]);
    expect((await a.call('GET', 'status')).text + a.logs.lines.join()).not.toContain('s3cret');
  });

  it("answers each item of a Java peer's batch by itself, and passes none on", async () => {
    const other = await startRegistry();
    const a = await startPeer([other.serviceUrl]);
    const item = (action: string, fields = {}) => ({ appName: 'A', id: '1', action, ...fields });
    const register = item('Register', {
      instanceInfo: wireInstance('A', '1', { lastUpdatedTimestamp: 1 }),
    });
    const replicationList = [
      item('Heartbeat'),
      register,
      item('Heartbeat', { lastDirtyTimestamp: 999 }),
      item('Heartbeat', { lastDirtyTimestamp: 1001 }),
      item('StatusUpdate', { status: 'DOWN' }),
      item('DeleteStatusOverride', { status: 'UP' }),
      item('Cancel'),
      register,
      item('Cancel'),
    ];
    const body = JSON.stringify({ replicationList });
    const { text } = await a.call('POST', 'peerreplication/batch/', JSON_HEADERS, body);
    const { responseList } = JSON.parse(text);
    expect(responseList.map(({ statusCode }: { statusCode: number }) => statusCode)).toEqual([
      404, 200, 409, 404, 200, 200, 200, 200, 404,
    ]);
    expect(responseList[2].responseEntity.instanceId).toBe('1');
    expect(a.nodes.getPeers()).toMatchObject([{ queueLength: 0 }]);
  });
});
