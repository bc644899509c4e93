import { once } from 'node:events';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import type { INestApplication } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { type RequestContext, ZuulFilter } from '../../lib/gateway/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startProvider } from '../support/balancing.js';
import { FakeClock } from '../support/fake-clock.js';
import { answerOf, type GatewaySetup, open, startGateway } from '../support/gateway-scene.js';

const HANDSHAKE = { headers: { connection: 'Upgrade', upgrade: 'websocket' } };

/** The test itself plays the target. */
async function start(setup: GatewaySetup = {}) {
  const { server, port } = await startProvider('orders');
  server.removeAllListeners('request');
  const gateway = await startGateway({}, { ...setup, services: { orders: [port] } });
  const arrival = () => once(server, 'request') as Promise<[IncomingMessage, ServerResponse]>;
  return { ...gateway, server, arrival };
}

function echoSockets(server: Server) {
  server.on('upgrade', ({ url }: IncomingMessage, socket: Socket) => {
    const head = 'HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: websocket';
    socket.on('error', () => socket.destroy());
    socket.write(`${head}\r\nsec-websocket-accept: ${url}\r\n\r\n`);
    socket.pipe(socket);
  });
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('passes events on at once, however far apart, and ends them at close', async () => {
    const clock = new FakeClock();
    const { port, arrival, close } = await start({ adapter, clock });
    const sent = open(port, '/orders/events', { agent: undefined }).end();
    const [, source] = await arrival();
    source.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();
    const answer = await answerOf(sent);
    for (const event of ['data: 1\n\n', 'data: 2\n\n']) {
      clock.advance(60_000);
      source.write(event);
      expect(String(await once(answer, 'data'))).toBe(event);
    }
    await Promise.all([once(answer, 'end'), once(source, 'close'), close()]);
  });

  it("tunnels WebSockets past the filters, and leaves the app's own alone", async () => {
    class Deny extends ZuulFilter {
      filterType = () => 'pre' as const;
      override shouldFilter = ({ path }: RequestContext) => path === '/orders/denied';
      run = (context: RequestContext) => context.respond({ status: 401, body: 'no' });
    }
    const prepare = (app: INestApplication) => echoSockets(app.getHttpServer());
    const { port, server, close, call } = await start({ adapter, providers: [Deny], prepare });
    echoSockets(server);
    const connect = async (path: string, seenAs: string) => {
      const [answer, socket] = await once(open(port, path, HANDSHAKE).end(), 'upgrade');
      expect(answer.headers['sec-websocket-accept']).toBe(seenAs);
      return socket as Socket;
    };
    expect(await call('/orders/denied', HANDSHAKE)).toMatchObject({ status: 401, text: 'no' });
    (await connect('/own', '/own')).destroy();
    const bytes = Buffer.alloc(3_000_000, 'abcdefg');
    const echoed = await buffer((await connect('/orders/chat', '/chat')).end(bytes));
    expect(echoed.equals(bytes)).toBe(true);
    const lasting = await connect('/orders/chat', '/chat');
    await Promise.all([once(lasting.resume(), 'close'), close()]);
  });
});

it("passes on a target's refusal of a WebSocket", async () => {
  const { call, arrival } = await start();
  void arrival().then(([, answer]) => answer.writeHead(403).end('x'.repeat(500_000)));
  const { status, text: body } = await call('/orders', HANDSHAKE);
  expect([status, body.length]).toEqual([403, 500_000]);
});

it.each(['upload', 'wait', 'download'])("passes on the caller's abort in the %s", async (phase) => {
  const { port, arrival, logs } = await start();
  const sent = open(port, '/orders', { method: 'POST' }).on('error', () => undefined);
  sent.write('start');
  if (phase !== 'upload') sent.end();
  const [, target] = await arrival();
  if (phase === 'download') {
    target.write('start');
    await answerOf(sent);
  }
  sent.destroy();
  await once(target, 'close');
  expect(logs.matching(/^(warn|error)/)).toEqual([]);
});

it.each(['breaks off', 'falls silent', 'outlasts the app'])(
  'cuts an answer that %s',
  async (how) => {
    const clock = new FakeClock();
    const properties = { 'zuul.host.socket-timeout-millis': how === 'falls silent' ? 10_000 : 0 };
    const { port, arrival, close, logs } = await start({ clock, properties });
    const sent = open(port, '/orders').end();
    const [, target] = await arrival();
    target.write('half');
    const body = text(await answerOf(sent)).catch(String);
    if (how === 'breaks off') target.destroy();
    if (how === 'outlasts the app') void close();
    const isCut = () => {
      clock.advance(10_000);
      return target.destroyed;
    };
    await expect.poll(isCut).toBe(true);
    expect(await body).toBe('Error: aborted');
    expect(logs.matching(/^error/)).toEqual([]);
  },
);

it('delivers an answer that comes before the upload has ended', async () => {
  const { port, arrival } = await start();
  const sent = open(port, '/orders', { method: 'PUT', agent: undefined });
  sent.write('start');
  (await arrival())[1].writeHead(413).end('too much');
  expect(await text(await answerOf(sent))).toBe('too much');
  await once(sent.end(Buffer.alloc(20_000_000)), 'finish');
});

it.each([70_000, 200_000, 5_000_000])(
  'relays %i bytes that end with the connection',
  async (size) => {
    const { call, arrival } = await start();
    void arrival().then(([{ socket }]) => socket.end(`HTTP/1.0 200 OK\r\n\r\n${'x'.repeat(size)}`));
    expect((await call('/orders')).text).toHaveLength(size);
  },
);

it('keeps the length of a HEAD answer', async () => {
  const { call, arrival } = await start();
  void arrival().then(([, answer]) => answer.writeHead(200, { 'content-length': 42 }).end());
  expect((await call('/orders', { method: 'HEAD' })).headers['content-length']).toBe('42');
});
