import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  FeignClient,
  type FeignError,
  FeignModule,
  PostMapping,
  remote,
  RequestBody,
  RequestHeader,
} from '../../lib/feign/index.js';
import { parseJson, stringifyJson } from '../../lib/loadbalancer/http/exact-json.js';
import type { LoadBalancedRequestConfig } from '../../lib/loadbalancer/index.js';
import { startBalancer, startProvider } from '../support/balancing.js';

type Fields = Record<string, string>;
const ID = '1541815603606036481';

async function start(caller: string, { name = 'orders', bigint = false } = {}) {
  @FeignClient(name)
  class Client {
    @PostMapping('/')
    send(@RequestBody() body: unknown, @RequestHeader() headers?: Fields): Promise<unknown> {
      return remote(body, headers);
    }
  }
  const answer = { status: 200, type: '', body: Buffer.alloc(0) };
  const provider = await startProvider('a', (_, response) =>
    response
      .writeHead(answer.status, answer.type ? { 'content-type': answer.type } : {})
      .end(answer.body),
  );
  let copied: Fields = {};
  const bigIntegers = bigint ? 'bigint' : undefined;
  const feign = FeignModule.forRoot({
    client: { config: { default: { bigIntegers } } },
    requestInterceptors: [
      { apply: ({ headers }) => Object.entries(copied).forEach((field) => headers.set(...field)) },
    ],
  });
  const imports = [feign, FeignModule.forFeature({ clients: [Client] })];
  const { app, axios, services } = await startBalancer([], { imports });
  services.set(name.toLowerCase(), [provider.instance]);
  const send = async (body?: unknown, headers: Fields = {}) => {
    if (caller === 'Feign') return app.get(Client).send(body, headers);
    if (caller === 'an interceptor') {
      copied = headers;
      return app.get(Client).send(body);
    }
    const config: LoadBalancedRequestConfig = { headers, bigIntegers };
    const host = name.replace(/[/@:]/g, encodeURIComponent);
    return (await axios.post(`http://${host}/`, body, config)).data;
  };
  const receive = (type: string, body: Buffer | string, status = 200) => {
    Object.assign(answer, { type, body, status });
    return send().catch((error) =>
      caller === 'axios' ? error.response.data : (error as FeignError).content,
    );
  };
  return { send, receive, last: () => provider.requests.at(-1)!, provider };
}

/** Posts to a server, which hands the unread request to `handle`. */
async function relay(init: RequestInit, handle: (incoming: IncomingMessage) => Promise<unknown>) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const answered = fetch(`http://127.0.0.1:${port}`, { method: 'POST', ...init });
  const [incoming, response] = await once(server, 'request');
  try {
    await handle(incoming);
  } finally {
    response.setHeader('connection', 'close').end();
    await answered;
    server.close();
  }
}

describe.each(['Feign', 'axios'])('%s', (caller) => {
  it.each([200, 500])('reads a %i by its media type and charset', async (status) => {
    const { receive } = await start(caller);
    const binary = Buffer.from([0x25, 0xff, 0xfe, 0x80]);
    for (const [type, body, expected = body] of [
      ['application/pdf;charset=UTF-8', binary],
      ['application/pdf;charset=UTF-8', Buffer.from('%PDF')],
      ['application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', Buffer.from('PK')],
      ['text/plain', binary],
      ['', binary],
      ['text/plain;charset=unheard-of', Buffer.from('a')],
      ['', Buffer.from('é'), 'é'],
      ['text/plain;charset=ISO-8859-1', Buffer.from([0xe9, 0x80]), 'é\x80'],
      ['text/csv; charset="windows-1252"', Buffer.from([0x80]), '€'],
      ['text/plain;charset=UTF-16', Buffer.from([0xfe, 0xff, 0x4e, 0x2d]), '中'],
      [
        'application/problem+json;charset=GBK',
        Buffer.from([0x5b, 0x22, 0xd6, 0xd0, 0x22, 0x5d]),
        ['中'],
      ],
      ['application/json', Buffer.from(`\ufeff{"id":${ID}}`), { id: ID }],
      ['application/json', Buffer.from(ID), ID],
    ] as [string, Buffer, unknown?][]) {
      expect(await receive(type, body, status), type).toEqual(expected);
    }
  });

  it('gives a bigint by option, and sends one', async () => {
    const { receive, send, last } = await start(caller, { bigint: true });
    expect(await receive('application/json', `[1, -${ID}, 0.5]`)).toEqual([1, -BigInt(ID), 0.5]);
    await send({ ids: [BigInt(ID)], at: new Date(0), gone: undefined });
    expect(last().body).toBe(`{"ids":[${ID}],"at":"1970-01-01T00:00:00.000Z"}`);
    expect(last().headers['content-type']).toBe('application/json');
  });

  it('sends the bytes of a view, and text that agrees with its charset', async () => {
    const { send, last } = await start(caller);
    await send(new TextEncoder().encode('abcd').subarray(1, 3));
    expect(last().body).toBe('bc');
    const latin = { 'content-type': 'text/plain;charset=ISO-8859-1' };
    await send('é', latin);
    expect(last().headers).toMatchObject({ ...latin, 'content-length': '1' });
    await send('中', latin);
    expect(last()).toMatchObject({
      body: '中',
      headers: { 'content-type': 'text/plain;charset=UTF-8' },
    });
  });

  it.each(['orders-1.2', '42', '0x7f.1', 'Büro', 'my orders', 'xn--a', 'a:1', 'a/b@c', '100%'])(
    'calls the service %s',
    async (name) => {
      expect(await (await start(caller, { name })).receive('text/plain', 'hi')).toBe('hi');
    },
  );
});

describe.each(['Feign', 'an interceptor', 'axios'])('headers given by %s', (caller) => {
  const common = {
    'user-agent': 'curl',
    'content-length': '999',
    'content-encoding': 'gzip',
    who: 'me',
  };
  const overHttp1 = {
    host: 'shop.example',
    connection: 'Upgrade, X-Hop',
    'x-hop': '1',
    upgrade: 'h2c',
    'transfer-encoding': 'chunked',
    expect: '100-continue',
    te: 'trailers',
    trailer: 'x-sum',
    'keep-alive': 'timeout=1',
  };
  const overHttp2 = { ':method': 'PUT', ':path': '/x', ':authority': 'shop.example' };

  it.each([overHttp1, overHttp2])('may be all those of an incoming request', async (own) => {
    const { send, last, provider } = await start(caller);
    for (const body of [{ a: 1 }, Buffer.from('{"a":1}'), Readable.from(['{"a":1}']), undefined]) {
      await send(body, { ...common, ...own });
      expect(last().body).toBe(body ? '{"a":1}' : '');
      const { headers } = last();
      expect(headers).toMatchObject({
        who: 'me',
        host: `127.0.0.1:${provider.port}`,
        connection: 'keep-alive',
      });
      const dropped = /^(content-encoding|x-hop|upgrade|expect|te|trailer|keep-alive)$/;
      expect(Object.keys(headers).filter((name) => dropped.test(name))).toEqual([]);
    }
  });

  it('give way to a later spelling of the same name', async () => {
    const { send, last } = await start(caller);
    await send('a', { ...common, ...overHttp1, authorization: 'theirs', Authorization: 'ours' });
    expect(last().headers.authorization).toBe('ours');
  });

  it('do not mislabel or convert a body that has a type of its own', async () => {
    const { send, last } = await start(caller);
    const form = new FormData();
    form.set('file', new Blob(['content']));
    for (const [copied, body, type, text] of [
      ['application/json', form, 'multipart/form-data', 'content'],
      ['application/json', new URLSearchParams('a=1'), 'x-www-form-urlencoded', 'a=1'],
      ['image/png', { a: 1 }, 'application/json', '{"a":1}'],
      ['text/plain', [1n], 'application/json', '[1]'],
    ] as const) {
      await send(body, { ...common, ...overHttp1, 'content-type': copied });
      expect(last().headers['content-type']).toContain(type);
      expect(last().body).toContain(text);
    }
  });

  it('still describe an incoming request that is passed on as the body', async () => {
    const { send, last } = await start(caller);
    const body = gzipSync('a');
    const headers = {
      'content-type': 'multipart/form-data; boundary=b',
      'content-encoding': 'gzip',
    };
    await relay({ body, headers }, (incoming) => send(incoming, incoming.headers as Fields));
    expect(last().headers).toMatchObject({ ...headers, 'content-length': String(body.length) });
  });

  it('promise no bytes that a body parser has already taken', async () => {
    const { send, provider } = await start(caller);
    await relay({ body: 'abc' }, async (incoming) => {
      await once(incoming.resume(), 'end');
      await expect(send(incoming, incoming.headers as Fields)).rejects.toThrow('already been read');
    });
    expect(provider.requests).toEqual([]);
  });

  it('stay where they were meant', async () => {
    const { send, last } = await start(caller);
    const meant = { host: 'shop', 'content-encoding': 'gzip' };
    await send(gzipSync('a'), meant);
    expect(last().headers).toMatchObject(meant);
  });
});

it('sends an incoming request through Feign with its type and encoding', async () => {
  const { send, last } = await start('Feign');
  const headers = { 'content-type': 'image/png', 'content-encoding': 'gzip' };
  await relay({ body: gzipSync('a'), headers }, (incoming) => send(incoming));
  expect(last().headers).toMatchObject(headers);
});

it('lets axios pass on a parsed form as a form', async () => {
  const { send, last } = await start('axios');
  const type = 'application/x-www-form-urlencoded';
  await send({ a: 1 }, { host: 'shop', connection: 'close', 'content-type': type });
  expect(last()).toMatchObject({ body: 'a=1', headers: { 'content-type': type } });
});

it('reads JSON with a big integer as JSON.parse reads the rest', () => {
  const odd = '{"__proto__":{"a":1},"b":1,"b":null,"c":9007199254740991,"d":1234567890123456.5}';
  expect(parseJson(`[${odd},9007199254740993]`)).toEqual([JSON.parse(odd), '9007199254740993']);
  fc.assert(
    fc.property(fc.json(), fc.bigInt({ min: 2n ** 53n, max: 2n ** 80n }), (json, big) => {
      fc.pre(!/\d{16}/.test(json));
      const text = `[${JSON.stringify(JSON.parse(json))},${big}]`;
      expect(parseJson(text, 'bigint')).toEqual([JSON.parse(json), big]);
      expect(stringifyJson(parseJson(text, 'bigint'))).toBe(text);
    }),
  );
});
