import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { constants, createGunzip } from 'node:zlib';
import { createParser } from 'eventsource-parser';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { EurekaMiddleware } from '../../lib/index.js';
import { ServerNode } from '../../lib/server/server-node.js';
import { MAX_BUFFERED_CHANGES } from '../../lib/server/watch/replay-buffer.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance } from '../support/instances.js';
import { startLinkProxy } from '../support/link-proxy.js';
import { startRegistry } from '../support/registry.js';

/** Polling at this interval would fail every test here. */
const STREAM_ONLY = { registerWithEureka: false, registryFetchIntervalSeconds: 3600 };

async function watch(url: string, headers: Record<string, string> = {}) {
  const [response] = (await once(get(url, { headers, agent: false }), 'response')) as [
    IncomingMessage,
  ];
  onTestFinished(() => void response.destroy());
  const stream = { response, events: [] as string[], lastId: '' };
  const parser = createParser({
    onEvent({ event, data, id }) {
      const { instanceId, actionType, snapshot } = JSON.parse(data);
      const detail = event === 'change' ? `${instanceId} ${actionType}` : (instanceId ?? snapshot);
      stream.events.push(detail === undefined ? event! : `${event} ${detail}`);
      stream.lastId = id ?? stream.lastId;
    },
  });
  const isGzip = response.on('error', () => undefined).headers['content-encoding'] === 'gzip';
  const body = isGzip
    ? response.pipe(createGunzip({ finishFlush: constants.Z_SYNC_FLUSH }))
    : response;
  body.setEncoding('utf8').on('data', (text: string) => parser.feed(text));
  return stream;
}

function pathRecorder() {
  const paths: string[] = [];
  const record: EurekaMiddleware = ({ url, headers }, _response, next) => {
    paths.push(url!.replace('/eureka/', '') + (headers['last-event-id'] ? ' resumed' : ''));
    next();
  };
  return { paths, server: { middleware: [record] } };
}

describe.each(ADAPTERS)('the event stream on %s', (adapter) => {
  it.each(['identity', 'gzip'])('sends a snapshot, changes and pings in %s', async (encoding) => {
    const clock = new FakeClock();
    const { serviceUrl, register, call, close } = await startRegistry({}, { adapter, clock });
    await register('A', '1');
    const { events, response } = await watch(`${serviceUrl}watch`, { 'accept-encoding': encoding });
    await register('B', '2');
    await call('PUT', 'apps/B/2');
    await call('PUT', 'apps/B/2/status?value=DOWN');
    await call('DELETE', 'apps/A/1');
    clock.advance(10_000);
    await expect
      .poll(() => events.join())
      .toBe('hello true,instance 1,synced,change 2 ADDED,change 2 MODIFIED,change 1 DELETED,ping');
    await Promise.all([close(), once(response, 'end')]);
  });
});

describe('the event stream', () => {
  it('can be limited to services, which an instance leaves with its VIP', async () => {
    const { serviceUrl, register } = await startRegistry();
    await register('A', 'by-app', { vipAddress: 'other' });
    await register('B', 'by-vip', { vipAddress: 'b,Shop' });
    await register('C', 'unwanted');
    const { events } = await watch(`${serviceUrl}watch?services=a,%20SHOP`);
    await register('C', 'unwanted');
    await register('B', 'by-vip', { vipAddress: 'b' });
    await expect
      .poll(() => events.join())
      .toBe('hello true,instance by-app,instance by-vip,synced,change by-vip DELETED');
  });

  it('resumes where it can, and otherwise starts with a snapshot', async () => {
    const [{ serviceUrl, registry }, other] = [await startRegistry(), await startRegistry()];
    const first = await watch(`${serviceUrl}watch`);
    await expect.poll(() => first.events).toContain('synced');
    const opening = async (url: string, id: string) => {
      const { events } = await watch(`${url}watch`, { 'last-event-id': id });
      await expect.poll(() => events).toContain('synced');
      return events.join();
    };
    const id = first.lastId;
    registry.register(instance('A', '1'));
    expect(await opening(serviceUrl, id)).toBe('hello false,change 1 ADDED,synced');
    expect(await opening(other.serviceUrl, id)).toBe('hello true,synced');
    expect(await opening(serviceUrl, `${id}99`)).toBe('hello true,instance 1,synced');
    for (let n = 0; n < MAX_BUFFERED_CHANGES; n++) registry.register(instance('A', '1'));
    expect(await opening(serviceUrl, id)).toBe('hello true,instance 1,synced');
  });

  it('drops a watcher that stops reading, and goes on for the others', async () => {
    const server = { watch: { maxBufferBytes: 500_000, maxWatchers: 2 } };
    const { serviceUrl, register, app, call } = await startRegistry({ server });
    const [slow, quick] = [await watch(`${serviceUrl}watch`), await watch(`${serviceUrl}watch`)];
    expect((await call('GET', 'watch')).status).toBe(503);
    slow.response.pause();
    const { watchHub } = app.get(ServerNode);
    let sent = 0;
    while (watchHub.dropCount === 0 && sent++ < 2000) {
      await register('A', '1', { metadata: { padding: 'x'.repeat(30_000) } });
    }
    expect([watchHub.dropCount, watchHub.watcherCount]).toEqual([1, 1]);
    await expect.poll(() => quick.events.length).toBe(sent + 2);
  });
});

describe('a client', () => {
  it('sees each change through the stream alone', async () => {
    const { paths, server } = pathRecorder();
    const { serviceUrl, registry } = await startRegistry({ server });
    registry.register(instance('stock', '1'));
    const { discovery, eureka, idsOf } = await startClient(serviceUrl, { client: STREAM_ONLY });
    const seen: string[] = [];
    discovery.watch('stock').subscribe((list) => seen.push(list.map((i) => i.instanceId).join()));
    registry.register(instance('stock', '2'));
    await expect.poll(() => seen).toEqual(['1', '1,2']);
    registry.statusUpdate('stock', '1', 'OUT_OF_SERVICE');
    await eureka.refresh();
    expect([idsOf('stock'), paths]).toEqual([['2'], ['watch', 'watch resumed']]);
  });

  it('notices a stalled stream and resumes it', async () => {
    const { paths, server } = pathRecorder();
    const { port, registry } = await startRegistry({
      server: { ...server, watch: { keepAliveMs: 50 } },
    });
    const link = await startLinkProxy(port);
    const { idsOf } = await startClient(link.serviceUrl, { client: STREAM_ONLY });
    link.stallOpenConnections();
    registry.register(instance('stock', '1'));
    await expect.poll(() => idsOf('stock')).toEqual(['1']);
    expect(paths).toEqual(['watch', 'watch resumed']);
  });

  it('moves to another node, and never sees less meanwhile', async () => {
    const ports = await freePorts(2);
    const urls = ports.map(serviceUrlAt);
    const nodes = await Promise.all(ports.map((port) => startPeer(urls, {}, { port })));
    await Promise.all(nodes.map(({ bootstrap }) => bootstrap.whenOpen()));
    const { discovery, idsOf } = await startClient(urls.join(), { client: STREAM_ONLY });
    const sizes: number[] = [];
    discovery.watch('stock').subscribe(({ length }) => sizes.push(length));
    const [watched, spare] = nodes.sort(
      (a, b) =>
        b.app.get(ServerNode).watchHub.watcherCount - a.app.get(ServerNode).watchHub.watcherCount,
    );
    await watched!.register('stock', '1');
    await expect.poll(() => idsOf('stock')).toEqual(['1']);
    await watched!.close();
    await spare!.register('stock', '2');
    await expect.poll(() => sizes).toEqual([0, 1, 2]);
  });

  it('keeps what it knows when the only registry restarts empty, and follows it again', async () => {
    const [port] = await freePorts(1);
    const first = await startRegistry({}, { port });
    await first.register('stock', '1');
    const { idsOf } = await startClient(first.serviceUrl, { client: STREAM_ONLY });
    await first.close();
    (await startRegistry({}, { port })).registry.register(instance('stock', '2'));
    await expect.poll(() => idsOf('stock')).toEqual(['1', '2']);
  });

  it('polls behind a proxy that buffers the stream', async () => {
    const buffer: EurekaMiddleware = ({ url }, _response, next) => url!.includes('watch') || next();
    const { serviceUrl, registry } = await startRegistry({ server: { middleware: [buffer] } });
    registry.register(instance('stock', '1'));
    const client = { ...STREAM_ONLY, registryFetchIntervalSeconds: 1, initialFetchTimeout: 20_000 };
    const { idsOf } = await startClient(serviceUrl, { client });
    expect(idsOf('stock')).toEqual(['1']);
    registry.cancel('stock', '1');
    await expect.poll(() => idsOf('stock')).toEqual([]);
  });

  it.each([true, false])('keeps only the services that it names; stream: %s', async (enabled) => {
    const { serviceUrl, registry } = await startRegistry();
    registry.register(instance('stock', '1', { vipAddress: 'Stock' }));
    registry.register(instance('mail', '2'));
    const client = { ...STREAM_ONLY, watch: { enabled }, services: ['stock', 'shop'] };
    const { discovery, eureka } = await startClient(serviceUrl, { client });
    registry.register(instance('mail', '3'));
    registry.register(instance('web', '4', { vipAddress: 'shop' }));
    await eureka.refresh();
    expect(discovery.getServices()).toEqual(['stock', 'web']);
  });
});
