import { expect, it } from 'vitest';
import { startProvider } from '../support/balancing.js';
import { configFolder } from '../support/config-folder.js';
import { startGateway } from '../support/gateway-scene.js';

const CLAIMS = {
  host: 'shop.test',
  'x-forwarded-for': '198.51.100.1, 203.0.113.9, 10.0.0.1',
  'x-forwarded-proto': 'https',
  'x-forwarded-prefix': '/outer/',
  x_forwarded_for: '198.51.100.1',
  forwarded: 'for=198.51.100.1',
};

it('drops sensitive, ignored and hop-by-hop headers both ways', async () => {
  const file = `attachment; filename="${Buffer.from('é中').toString('latin1')}"`;
  const orders = await startProvider('orders', (_, answer) => {
    answer.setHeader('set-cookie', ['a=1', 'b=2']).setHeader('content-disposition', file);
    answer.writeHead(200, { 'x-debug': 1, connection: 'x-hop', 'x-hop': 1, 'content-length': 0 });
    answer.end();
  });
  const directory = configFolder({
    'application.yml': `
zuul:
  ignored-headers: X-Debug
  routes:
    open:
      service-id: orders
      sensitiveHeaders:
    some: { service-id: orders, sensitive-headers: [Cookie] }`,
  });
  const { call } = await startGateway({}, { directory, services: { orders: [orders.port] } });
  const headers = {
    cookie: 'a',
    authorization: 'b',
    'x-debug': 1,
    connection: 'x-hop',
    'x-hop': 1,
  };
  const names = [...Object.keys(headers), 'set-cookie'].filter((name) => name !== 'connection');
  const crossing = async (path: string) => {
    const answer = await call(path, { headers });
    const all = { ...orders.requests.at(-1)!.headers, ...answer.headers };
    return names.filter((name) => name in all);
  };
  expect(await crossing('/orders')).toEqual([]);
  expect(await crossing('/some')).toEqual(['authorization', 'set-cookie']);
  expect(await crossing('/open')).toEqual(['cookie', 'authorization', 'set-cookie']);
  const direct = (await fetch(orders.instance.uri)).headers.get('content-disposition');
  expect((await call('/open')).headers).toMatchObject({
    'set-cookie': ['a=1', 'b=2'],
    'content-disposition': direct,
  });
});

it('believes nothing that an untrusted caller says of proxies', async () => {
  const orders = await startProvider('orders');
  const { call } = await startGateway({ prefix: '/api' }, { services: { orders: [orders.port] } });
  await call('/api/orders/1', { headers: CLAIMS });
  expect(orders.requests[0]!.headers).toEqual({
    connection: 'keep-alive',
    host: `127.0.0.1:${orders.port}`,
    'x-forwarded-for': '127.0.0.1',
    'x-forwarded-host': 'shop.test',
    'x-forwarded-port': '80',
    'x-forwarded-proto': 'http',
    'x-forwarded-prefix': '/api/orders',
  });
});

it('adds to what a trusted proxy says', async () => {
  const orders = await startProvider('orders');
  const { call } = await startGateway(
    { trustedProxies: 'loopback, 10.0.0.0/8', addHostHeader: true, sensitiveHeaders: '' },
    { services: { orders: [orders.port] } },
  );
  await call('/orders/1', { headers: { ...CLAIMS, cookie: 'a' } });
  expect(orders.requests[0]!.headers).toMatchObject({
    cookie: 'a',
    host: 'shop.test',
    'x-forwarded-for': '203.0.113.9, 10.0.0.1, 127.0.0.1',
    'x-forwarded-port': '443,80',
    'x-forwarded-proto': 'https,http',
    'x-forwarded-prefix': '/outer/orders',
  });
});

it('adds no proxy headers if told so', async () => {
  const orders = await startProvider('orders');
  const setup = { services: { orders: [orders.port] } };
  await (
    await startGateway({ addProxyHeaders: false }, setup)
  ).call('/orders', { headers: CLAIMS });
  expect(Object.keys(orders.requests[0]!.headers)).toEqual(['host', 'connection']);
});
