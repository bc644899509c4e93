import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { expect, it } from 'vitest';
import { FallbackProvider, type RequestContext, ZuulProxyModule } from '../../lib/gateway/index.js';
import { HystrixCommand, HystrixModule } from '../../lib/hystrix/index.js';
import { EurekaMetrics } from '../../lib/index.js';
import { FIRST, startProvider } from '../support/balancing.js';
import { FakeClock } from '../support/fake-clock.js';
import { serviceAt, startGateway } from '../support/gateway-scene.js';
import { freePort } from '../support/ports.js';

const breaking = () => startProvider('breaks', (_, answer) => answer.destroy());

it('answers 502, 503 and 504, and tells nothing more', async () => {
  const hangs = await startProvider('hangs', () => undefined);
  const url = `http://127.0.0.1:${await freePort()}`;
  const { call, statuses, services, logs } = await startGateway(
    {
      routes: { dead: { url }, absent: {}, slow: { url: hangs.instance.uri } },
      host: { socketTimeoutMillis: 50 },
    },
    { services: { hangs: [hangs.port] } },
  );
  expect(await statuses(['/absent', '/hangs', '/slow', '/dead'])).toEqual([503, 504, 504, 502]);
  expect((await call('/dead')).text).toBe('{"statusCode":502,"message":"Bad Gateway"}');
  expect(logs.matching(new RegExp(`${url} gives no answer`))).toHaveLength(1);
  services.delete('hangs');
  expect(await statuses(['/hangs'])).toEqual([503]);
});

it.each([
  'hangs.ribbon.ReadTimeout',
  'hystrix.command.default.execution.isolation.thread.timeoutInMilliseconds',
])('obeys %s', async (key) => {
  const services = { hangs: [(await startProvider('hangs', () => undefined)).port] };
  const setup = { services, properties: { [key]: 50 } };
  const { statuses } = await startGateway({ host: { socketTimeoutMillis: 0 } }, setup);
  expect(await statuses(['/hangs'])).toEqual([504]);
});

it('takes a refused request to the next instance, body and all', async () => {
  const orders = await startProvider('orders');
  const services = { orders: [await freePort(), orders.port] };
  const { call } = await startGateway({}, { ...FIRST, services });
  const body = 'x'.repeat(300_000);
  expect((await call('/orders', { method: 'POST', body })).text).toBe('orders');
  expect(orders.requests[0]!.body).toBe(body);
});

it('takes a request to the next instance after a failed TLS handshake', async () => {
  const [plain, orders] = [await startProvider('plain'), await startProvider('orders')];
  const { call, services, logs } = await startGateway({}, FIRST);
  const securePort = { $: plain.port, '@enabled': 'true' };
  services.set('orders', [
    serviceAt('orders', plain.port, { securePort }),
    serviceAt('orders', orders.port),
  ]);
  expect((await call('/orders', { method: 'POST', body: 'body' })).text).toBe('orders');
  expect(logs.matching(/is set aside/)).toHaveLength(1);
});

it("closes an idle connection at the balancer's limit, though the target allows more", async () => {
  const orders = await startProvider('orders');
  orders.server.keepAliveTimeout = 600_000;
  const connected = once(orders.server, 'connection');
  const properties = { 'spring.cloud.loadbalancer.idle-timeout': 50 };
  const { call } = await startGateway({}, { services: { orders: [orders.port] }, properties });
  await call('/orders');
  const [socket] = await connected;
  await expect.poll(() => socket.destroyed).toBe(true);
});

it.each([
  [false, 'GET', 502],
  [true, 'GET', 200],
  [true, 'PUT', 200],
  [true, 'POST', 502],
])(
  'with retryable %s, answers a %s that may have arrived with %i',
  async (retryable, method, status) => {
    const orders = await startProvider('orders');
    const services = { orders: [(await breaking()).port, orders.port] };
    const properties = { 'ribbon.OkToRetryOnAllOperations': !retryable };
    const { call } = await startGateway({ retryable }, { ...FIRST, services, properties });
    const body = method === 'GET' ? '' : 'body';
    expect((await call('/orders', { method, body })).status).toBe(status);
    expect(orders.requests).toMatchObject(status === 200 ? [{ body }] : []);
  },
);

it("opens the service's circuit, and answers with the fallback", async () => {
  class Sorry extends FallbackProvider {
    getRoute = () => 'orders';
    fallbackResponse = ({ status }: RequestContext) => ({ status: 200, body: `was ${status}` });
  }
  const [clock, orders] = [new FakeClock(), await breaking()];
  const { call } = await startGateway(
    {},
    {
      clock,
      services: { orders: [orders.port] },
      providers: [Sorry],
      properties: { 'hystrix.command.orders.circuitBreaker.requestVolumeThreshold': 2 },
    },
  );
  for (const status of [502, 502, 503]) expect((await call('/orders')).text).toBe(`was ${status}`);
  expect(orders.requests).toHaveLength(2);
  clock.advance(5000);
  expect((await call('/orders')).text).toBe('was 502');
});

it('bounds the requests that wait for one service', async () => {
  const waiting: ServerResponse[] = [];
  const orders = await startProvider('orders', (_, answer) => waiting.push(answer));
  const { call } = await startGateway(
    { eureka: { orders: { semaphore: { maxSemaphores: 1 } } } },
    { services: { orders: [orders.port] } },
  );
  for (const round of [1, 2]) {
    const first = call('/orders');
    await expect.poll(() => waiting).toHaveLength(round);
    expect((await call('/orders')).status).toBe(503);
    waiting.at(-1)!.end();
    expect((await first).status).toBe(200);
  }
});

it('lets go of the circuits of services that have gone, unless they are in use', async () => {
  @Injectable()
  class Reports {
    @HystrixCommand({ commandKey: 'shared' })
    async read() {}
  }
  const held: ServerResponse[] = [];
  const slow = await startProvider('slow', (_, answer) => held.push(answer));
  const ports = [(await startProvider('any')).port];
  const { app, call, statuses, services } = await startGateway(
    {},
    {
      services: { stays: ports, gone: ports, shared: ports, next: ports, busy: [slow.port] },
      imports: [ZuulProxyModule.forRoot(), HystrixModule],
      providers: [Reports],
    },
  );
  await statuses(['/stays', '/gone', '/shared']);
  await app.get(Reports).read();
  const waiting = call('/busy');
  await expect.poll(() => held).toHaveLength(1);
  for (const name of ['gone', 'shared', 'busy']) services.delete(name);

  await call('/next');
  const metrics = await app.get(EurekaMetrics).getText();
  const circuits = [...metrics.matchAll(/hystrix_circuit_open\{command="(\w+)"/g)];
  expect(circuits.map(([, name]) => name!).sort()).toEqual(['busy', 'next', 'shared', 'stays']);
  held[0]!.end();
  expect((await waiting).status).toBe(200);
});
