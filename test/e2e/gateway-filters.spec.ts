import { gzipSync } from 'node:zlib';
import { ForbiddenException } from '@nestjs/common';
import { expect, it } from 'vitest';
import { type FilterType, type RequestContext, ZuulFilter } from '../../lib/gateway/index.js';
import { startProvider } from '../support/balancing.js';
import { startGateway } from '../support/gateway-scene.js';

function filter(type: FilterType, run: (context: RequestContext) => unknown, order = 0, on = '/') {
  return class extends ZuulFilter {
    filterType = () => type;
    override filterOrder = () => order;
    override shouldFilter = ({ path }: RequestContext) => path.startsWith(on);
    run = (context: RequestContext) => run(context) as Promise<void>;
  };
}

async function start(providers: ReturnType<typeof filter>[], zuul = {}) {
  const [orders, canary] = [await startProvider('orders'), await startProvider('canary')];
  const services = { orders: [orders.port], canary: [canary.port] };
  return { orders, canary, ...(await startGateway(zuul, { services, providers })) };
}

it('runs filters by type and order, and lets them change the request and the answer', async () => {
  const steps: unknown[] = [];
  const { call, canary } = await start([
    filter('post', (c) => (c.responseHeaders['x-saw'] = `${c.status} ${String(c.state.get(1))}`)),
    filter('route', (c) => steps.push((c.serviceId = 'canary'))),
    filter('pre', async (c) => steps.push(String(await c.readBody())), 2),
    filter('pre', (c) => steps.push(c.path, c.state.set(1, 'kept').size), 1),
    filter('pre', (c) => (c.requestHeaders.authorization = 'own')),
    filter('error', () => steps.push('error')),
  ]);
  const answer = await call('/orders/x/../%61', { method: 'POST', body: 'body' });
  expect(answer).toMatchObject({ text: 'canary', headers: { 'x-saw': '200 kept' } });
  expect(steps).toEqual(['/orders/a', 1, 'body', 'canary']);
  expect(canary.requests).toMatchObject([{ body: 'body', headers: { authorization: 'own' } }]);
  const large = { method: 'POST', body: 'x'.repeat(2 ** 20 + 1), agent: undefined };
  expect((await call('/orders/x', large)).status).toBe(413);
  expect((await call('/orders/x', { agent: undefined })).status).toBe(200);
});

it('lets a filter answer, in any spelling of its path', async () => {
  const { call, statuses, orders } = await start([
    filter('pre', (c) => c.respond({ status: 401, body: { no: 'é' } }), 0, '/orders/mine'),
    filter('pre', (c) => c.respond({ status: 500 }), 1, '/orders/mine'),
    filter('post', (c) => c.respond({ status: 201, body: 'replaced text' }), 0, '/canary'),
  ]);
  const paths = ['/orders//mine', '/orders/x/../%6dine', '/orders%2fmine', '/zuul/orders/mine'];
  expect(await statuses(paths)).toEqual([401, 401, 401, 401]);
  expect((await call('/orders/mine')).text).toBe('{"no":"é"}');
  expect(await call('/canary')).toMatchObject({ status: 201, text: 'replaced text' });
  expect(orders.requests).toEqual([]);
});

it("shows callers a filter's HttpException, and no other error", async () => {
  const { call, statuses, logs, orders } = await start([
    filter('pre', () => Promise.reject(new ForbiddenException('Not you')), 0, '/orders/a'),
    filter('pre', () => Promise.reject(new Error('inner')), 0, '/orders/b'),
    filter('post', () => Promise.reject(new Error('inner')), 0, '/canary/a'),
    filter('post', (c) => (c.responseHeaders.x = 'a\r\nb'), 0, '/canary/b'),
    filter('pre', (c) => (c.requestHeaders.x = 'a\r\nb'), 0, '/canary/c'),
    filter('error', (c) => (c.responseHeaders['x-error'] = (c.error as Error).name)),
    filter('error', () => Promise.reject(new Error('again')), 1, '/canary/a'),
  ]);
  expect(await call('/orders/a')).toMatchObject({
    status: 403,
    text: expect.stringContaining('Not you'),
  });
  expect(await call('/orders/b')).toMatchObject({
    text: '{"statusCode":500,"message":"Internal Server Error"}',
    headers: { 'x-error': 'Error' },
  });
  expect(await statuses(['/canary/a', '/canary/b', '/canary/c'])).toEqual([500, 500, 500]);
  expect(orders.requests).toEqual([]);
  expect(logs.matching(/^error/)).toEqual(['error: A filter failed on the route orders: inner']);
});

it('leaves out a filter that the settings disable', async () => {
  class Deny extends filter('pre', (c) => c.respond({ status: 401 })) {}
  const { statuses, logs } = await startGateway(
    {},
    {
      providers: [Deny],
      services: { orders: [(await startProvider('orders')).port] },
      properties: { 'zuul.Deny.pre.disable': true, 'zuul.SendErrorFilter.error.disable': true },
    },
  );
  expect(await statuses(['/orders'])).toEqual([200]);
  expect(logs.matching(/^warn/)).toEqual([expect.stringContaining('zuul.SendErrorFilter')]);
});

it.each([
  { type: [], a: {}, same: { 'x-user': 'b' }, other: undefined },
  { type: 'user', a: { 'x-user': 'a' }, same: { 'x-user': 'a' }, other: { 'x-user': 'b' } },
  { type: 'http_header=X-Key', a: { 'x-key': 1 }, same: { 'x-key': 1 }, other: { 'x-key': 2 } },
  {
    type: 'origin',
    a: { 'x-forwarded-for': '2001:db8::1' },
    same: { 'x-forwarded-for': '203.0.113.1, 2001:db8:0:0:5::2' },
    other: { 'x-forwarded-for': '2001:db8:0:1::1' },
  },
])('limits the rate by $type', async ({ type, a, same, other }) => {
  const { call } = await start(
    [filter('pre', (c) => (c.user = String(c.request.headers['x-user'])))],
    {
      trustedProxies: 'loopback',
      ratelimit: { policyList: { orders: [{ limit: 1, refreshInterval: 600, type }] } },
    },
  );
  const first = await call('/orders', { headers: a });
  expect(first).toMatchObject({ status: 200, headers: { 'x-ratelimit-remaining': '0' } });
  const second = await call('/orders', { headers: same });
  expect(second.status).toBe(429);
  expect(Number(second.headers['retry-after'])).toBeGreaterThan(500);
  expect((await call('/orders', { headers: other })).status).toBe(other ? 200 : 429);
  expect((await call('/canary', { headers: a })).status).toBe(200);
});

it('finds an address in a range though a proxy has added its port', async () => {
  const { call } = await start([], {
    trustedProxies: 'loopback',
    ratelimit: { defaultPolicyList: [{ limit: 0, type: 'origin=203.0.113.0/24' }] },
  });
  const from = async (address: string) =>
    (await call('/orders', { headers: { 'x-forwarded-for': address } })).status;
  expect([await from('203.0.113.1:5000'), await from('192.0.2.1:5000')]).toEqual([429, 200]);
});

it('limits by the real address before filters run, and lets go after the window', async () => {
  let runs = 0;
  const policies = [{ limit: 0, type: 'url=/orders/x, origin' }];
  const { call } = await start([filter('pre', () => runs++)], {
    ratelimit: {
      defaultPolicyList: policies,
      policyList: { canary: [{ limit: 1, refreshInterval: 1 }] },
    },
  });
  const headers = { 'x-forwarded-for': '203.0.113.1' };
  expect([(await call('/orders/X', { headers })).status, runs]).toEqual([429, 0]);
  expect((await call('/orders/y')).status).toBe(200);
  await expect.poll(async () => (await call('/canary')).status).toBe(429);
  await expect.poll(async () => (await call('/canary')).status).toBe(200);
});

it('lets a filter change the path and both bodies, within bounds', async () => {
  const large = Buffer.alloc(2 ** 20 + 1);
  const gzip = { 'content-encoding': 'gzip', 'content-type': 'text/html', etag: '"1"' };
  const target = await startProvider('', ({ url }, answer) => {
    if (url === '/v2/packed') answer.writeHead(200, gzip).end(gzipSync('text'));
    else if (url === '/v2/bomb') answer.writeHead(200, gzip).end(gzipSync(large));
    else if (url === '/v2/cut') answer.write('half', () => answer.destroy());
    else answer.end(large.subarray(url === '/v2/large' ? 0 : 1));
  });
  const providers = [
    filter('pre', async (c) => {
      c.targetPath = `/v2${c.targetPath}`;
      if (c.request.method === 'POST') c.setBody({ was: String(await c.readBody()) });
    }),
    filter('post', async (c) => {
      const body = await c.readResponseBody();
      if (c.path.endsWith('packed')) c.setResponseBody(`<${String(body)}>`);
    }),
  ];
  const { call, statuses } = await startGateway({}, { services: { a: [target.port] }, providers });
  const headers = { 'transfer-encoding': 'chunked' };
  const answer = await call('/a/packed', { method: 'POST', body: 'é', headers });
  expect(target.requests).toMatchObject([{ body: '{"was":"é"}' }]);
  expect(answer).toMatchObject({ text: '<text>', headers: { 'content-type': 'text/html' } });
  expect([answer.headers.etag, answer.headers['content-encoding']]).toEqual([undefined, undefined]);
  expect((await call('/a/fits')).text).toHaveLength(2 ** 20);
  expect(await statuses(['/a/large', '/a/bomb', '/a/cut'])).toEqual([502, 502, 502]);
  expect(await statuses(['/a/packed'], { method: 'HEAD' })).toEqual([200]);
});
