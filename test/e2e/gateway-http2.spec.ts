import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { connect, constants, type OutgoingHttpHeaders } from 'node:http2';
import { request as httpsRequest } from 'node:https';
import { join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { Controller, Get, Headers } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startProvider } from '../support/balancing.js';
import { answerOf, startGateway } from '../support/gateway-scene.js';
import { ROOT } from '../support/processes.js';

const pem = (name: string) => readFileSync(join(ROOT, 'test/fixtures/tls', `${name}.pem`));
const ca = pem('ca');

@Controller()
class Local {
  @Get('local')
  host(@Headers() headers: Record<string, string>) {
    return `${headers[':method']} ${headers[':authority']} ${headers.host}`;
  }
}

async function start(scheme: string) {
  const { server, port } = await startProvider('orders');
  server.removeAllListeners('request');
  const https = { allowHTTP1: true, key: pem('node-key'), cert: pem('node') };
  const httpAdapter =
    scheme === 'https'
      ? new FastifyAdapter({ http2: true, https })
      : new FastifyAdapter({ http2: true });
  const gateway = await startGateway(
    { sensitiveHeaders: '', routes: { own: { url: 'forward:/local' }, absent: {} } },
    { httpAdapter, services: { orders: [port] }, controllers: [Local] },
  );
  const session = connect(`${scheme}://127.0.0.1:${gateway.port}`, { ca });
  onTestFinished(() => session.destroy());
  const send = (headers: OutgoingHttpHeaders) => {
    const stream = session.request({ ':authority': 'shop.test', ':path': '/orders', ...headers });
    const head = new Promise((resolve) => stream.once('response', resolve));
    return { stream: stream.on('error', () => undefined), head };
  };
  const arrival = () => once(server, 'request') as Promise<[IncomingMessage, ServerResponse]>;
  const exchange = async (headers: OutgoingHttpHeaders = {}, start?: string) => {
    const sent = send(headers);
    if (start) sent.stream.write(start);
    const [request, answer] = await arrival();
    return { ...sent, request, answer };
  };
  return { ...gateway, server, session, send, exchange, arrival };
}

describe.each(['http', 'https'])('with HTTP/2 over %s', (scheme) => {
  it('proxies requests and answers', async () => {
    const { exchange, send, logs } = await start(scheme);
    const get = await exchange({ ':path': '/orders/1?a', cookie: ['a=1', 'b=2'] });
    expect(get.request.url).toBe('/1?a');
    expect(get.request.headers).toMatchObject({
      cookie: 'a=1; b=2',
      'x-forwarded-for': '127.0.0.1',
      'x-forwarded-host': 'shop.test',
      'x-forwarded-proto': scheme,
    });
    expect(get.request.headers).not.toHaveProperty('transfer-encoding');
    get.answer.setHeader('set-cookie', ['a=1', 'b=2']).setHeader('etag', ['a', 'b']).end('one');
    expect(await get.head).toMatchObject({ 'set-cookie': ['a=1', 'b=2'], etag: 'a, b' });
    expect(await text(get.stream)).toBe('one');

    const bytes = Buffer.alloc(2_000_000, 'abcdefg');
    const post = await exchange({ ':method': 'POST' }, 'a');
    post.stream.end(bytes);
    post.request.pipe(post.answer);
    expect((await buffer(post.stream)).subarray(1).equals(bytes)).toBe(true);

    for (const [method, status] of [
      ['HEAD', 200],
      ['GET', 204],
      ['GET', 304],
    ] as const) {
      const empty = await exchange({ ':method': method });
      empty.answer.writeHead(status).end();
      expect(await empty.head).toMatchObject({ ':status': status });
      expect(await text(empty.stream)).toBe('');
    }

    expect(await send({ ':path': '/absent' }).head).toMatchObject({ ':status': 503 });
    expect(await text(send({ ':path': '/own' }).stream)).toBe('GET shop.test shop.test');
    expect(await text(send({ ':path': '/local' }).stream)).toBe('GET shop.test undefined');
    expect(logs.matching(/^(warn|error)/)).toEqual([]);
  });

  it('passes on early answers and aborts, and keeps the session', async () => {
    const { exchange, logs } = await start(scheme);
    const refused = await exchange({ ':method': 'POST' }, 'start');
    refused.answer.writeHead(413).end('too much');
    refused.stream.end(Buffer.alloc(2_000_000)).resume();
    expect(await refused.head).toMatchObject({ ':status': 413 });
    await expect.poll(() => refused.stream.closed).toBe(true);

    const cut = await exchange({ ':method': 'POST' }, 'start');
    cut.stream.destroy();
    await expect(text(cut.request)).rejects.toThrow('aborted');

    const left = await exchange();
    left.stream.close(constants.NGHTTP2_CANCEL);
    await once(left.answer, 'close');

    const broken = await exchange();
    broken.answer.write('half');
    await broken.head;
    broken.answer.destroy();
    await expect(text(broken.stream)).rejects.toThrow('NGHTTP2_INTERNAL_ERROR');
    expect(logs.matching(/^(warn|error)/)).toEqual([]);
  });
});

it('ends an event stream when the app closes, and lets its neighbour finish', async () => {
  const { exchange, close, session } = await start('http');
  const [events, download] = [await exchange(), await exchange()];
  events.answer.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n');
  download.answer.write('first ');
  await Promise.all([events.head, download.head]);
  const closed = close();
  expect(await text(events.stream)).toBe('data: 1\n\n');
  download.answer.end('second');
  expect(await text(download.stream)).toBe('first second');
  session.close();
  await closed;
});

it('serves HTTP/1.1 and WebSockets beside HTTP/2', async () => {
  const { port, server, arrival } = await start('https');
  const open = (headers = {}) =>
    httpsRequest({ host: '127.0.0.1', port, path: '/orders', ca, agent: false, headers }).end();
  void arrival().then(([, answer]) => answer.end('one'));
  expect(await text(await answerOf(open()))).toBe('one');
  server.on('upgrade', (_, socket) =>
    socket.end('HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\n'),
  );
  const [answer, socket] = await once(
    open({ connection: 'upgrade', upgrade: 'websocket' }),
    'upgrade',
  );
  socket.destroy();
  expect(answer.statusCode).toBe(101);
});
