import { once } from 'node:events';
import { Agent, type IncomingMessage, request } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { EurekaMiddleware } from '../../lib/index.js';
import { ADAPTERS } from '../support/apps.js';
import { contentOf, startPeer } from '../support/cluster.js';
import { instance } from '../support/instances.js';
import { startRegistry } from '../support/registry.js';

/** A peer with 300 instances, whose answers to pulls pass through `onPull`. */
async function startFullPeer(onPull: (next: (error?: unknown) => void) => void = (next) => next()) {
  const gate: EurekaMiddleware = ({ url }, _response, next) =>
    url!.endsWith('/pull') ? onPull(next) : next();
  const peer = await startRegistry({ server: { middleware: [gate] } });
  onTestFinished(() => peer.app.getHttpServer().closeAllConnections());
  for (let n = 0; n < 300; n++) peer.registry.register(instance('A', `${n}`));
  return peer;
}

it('stays closed after a copy has broken off, until one is whole', async () => {
  let [pulls, failures, isBroken] = [0, 0, true];
  const peer = await startFullPeer((next) =>
    next(isBroken && ++pulls > 2 && ++failures && new Error('away')),
  );
  const late = await startPeer([peer.serviceUrl]);
  await expect.poll(() => failures).toBeGreaterThan(5);
  expect(late.registry.getApplication('A')!.instances.length).toBeLessThan(300);
  expect([await contentOf(late), (await late.call('GET', 'apps/A/new')).status]).toEqual([
    undefined,
    403,
  ]);
  isBroken = false;
  await late.bootstrap.whenOpen();
  expect(await contentOf(late)).toEqual(await contentOf(peer));
});

it('opens with a whole copy although another peer stalls', async () => {
  const [stalling, good] = [await startFullPeer(() => undefined), await startFullPeer()];
  const late = await startPeer([stalling.serviceUrl, good.serviceUrl]);
  await late.bootstrap.whenOpen();
  expect(await contentOf(late)).toEqual(await contentOf(good));
});

it('tries a copy that hangs again within seconds', { timeout: 20_000 }, async () => {
  let pulls = 0;
  const peer = await startFullPeer((next) => (++pulls === 3 ? undefined : next()));
  const late = await startPeer([peer.serviceUrl], { server: { peerNodeReadTimeoutMs: 1000 } });
  await late.bootstrap.whenOpen();
  expect(await contentOf(late)).toEqual(await contentOf(peer));
  expect(late.nodes.getPeers()[0]?.lastError?.message).toMatch(/no answer in/);
});

it('reports a request hook that never answers', async () => {
  const server = {
    peerRequestHook: () => new Promise<never>(() => undefined),
    peerNodeReadTimeoutMs: 20,
  };
  const { nodes } = await startPeer([(await startRegistry()).serviceUrl], { server });
  await expect.poll(() => nodes.getPeers()[0]?.lastError?.message).toMatch(/peerRequestHook/);
});

it('does not start with a malformed my-url', async () => {
  await expect(startRegistry({ server: { myUrl: 'peer1:8761/eureka' } })).rejects.toThrow(
    /my-url must look like/,
  );
});

it('keeps the id of an instance whose metadata gains an instanceId', async () => {
  const other = await startRegistry();
  const { register, call } = await startPeer([other.serviceUrl]);
  await register('A', '', { instanceId: undefined });
  await call('PUT', 'apps/A/localhost/metadata?instanceId=z');
  await expect
    .poll(() => contentOf(other))
    .toEqual({ 'A/localhost': expect.objectContaining({ metadata: { instanceId: 'z' } }) });
});

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('closes although a peer keeps its connection busy', async () => {
    const { app, serviceUrl, close } = await startRegistry({}, { adapter });
    const agent = new Agent({ keepAlive: true });
    const post = () => request(`${serviceUrl}peerreplication/batch`, { method: 'POST', agent });
    const send = async (batch = post()) => {
      const [response] = (await once(batch.end('{"replicationList":[]}'), 'response')) as [
        IncomingMessage,
      ];
      await once(response.resume(), 'end');
      return response.headers.connection;
    };
    const unfinished = post();
    unfinished.flushHeaders();
    await once(app.getHttpServer(), 'request');
    const closed = close();
    await expect.poll(() => app.getHttpServer().listening).toBe(false);
    await send(unfinished);
    expect(await send()).toBe('close');
    await closed;
  });
});
