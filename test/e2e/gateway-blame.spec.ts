import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { expect, it, onTestFinished } from 'vitest';
import { ADAPTERS } from '../support/apps.js';
import { FIRST, startProvider } from '../support/balancing.js';
import { FakeClock } from '../support/fake-clock.js';
import { answerOf, open, startGateway } from '../support/gateway-scene.js';

/** A single failure sets the instance aside and opens the circuit. */
const TOUCHY = {
  'hystrix.command.orders.circuitBreaker.requestVolumeThreshold': 1,
  'hystrix.command.orders.circuitBreaker.errorThresholdPercentage': 1,
  'spring.cloud.loadbalancer.set-aside.failures': 1,
};
const DEADLINE = {
  'hystrix.command.orders.execution.isolation.thread.timeoutInMilliseconds': 2000,
};

/** The test itself plays the instances. */
async function start(properties: Record<string, unknown>, count = 1) {
  const arrivals: [IncomingMessage, ServerResponse][] = [];
  const orders = [];
  while (orders.length < count) {
    const { server, port } = await startProvider('orders');
    server.removeAllListeners('request').on('request', (...both) => arrivals.push(both));
    orders.push(port);
  }
  const clock = new FakeClock();
  const setup = { ...FIRST, clock, properties, services: { orders } };
  const gateway = await startGateway({ retryable: true }, setup);
  const arrival = async () => {
    await expect.poll(() => arrivals.length, { interval: 5 }).toBeGreaterThan(0);
    return arrivals.shift()!;
  };
  const get = async (reply: (answer: ServerResponse) => unknown, headers = {}) => {
    const called = gateway.call('/orders', { headers });
    reply((await arrival())[1]);
    return (await called).status;
  };
  const startUpload = async () => {
    const sent = open(gateway.port, '/orders', { method: 'POST' }).on('error', () => undefined);
    sent.write('start');
    const [request, answer] = await arrival();
    return { sent, request, answer };
  };
  return { ...gateway, clock, arrivals, arrival, get, startUpload };
}

it.each(ADAPTERS)("passes on Fastify's 413 to each oversized upload, on %s", async (adapter) => {
  const fastify = new FastifyAdapter().getInstance();
  fastify.post('/', () => 'ok');
  await fastify.listen({ port: 0, host: '127.0.0.1' });
  onTestFinished(() => fastify.close());
  const services = { orders: [(fastify.server.address() as AddressInfo).port] };
  const { port, logs } = await startGateway({}, { adapter, services, properties: TOUCHY });
  const body = Buffer.alloc(4_000_000);
  const upload = async (_: unknown, index: number) => {
    const sent = open(port, '/orders', {
      method: 'POST',
      headers: { 'content-type': 'text/plain' },
    });
    if (index % 2) sent.setHeader('transfer-encoding', 'chunked');
    const answer = await answerOf(sent.on('error', () => undefined).end(body));
    return `${answer.statusCode} ${JSON.parse(await text(answer)).code}`;
  };
  const answers = await Promise.all(Array.from({ length: 30 }, upload));
  expect(new Set(answers)).toEqual(new Set(['413 FST_ERR_CTP_BODY_TOO_LARGE']));
  expect(logs.matching(/^(warn|error)/)).toEqual([]);
});

it('holds nothing that a caller brings about against the instance', async () => {
  const { port, get, call, arrival, startUpload, logs } = await start(TOUCHY);
  const dropped = await startUpload();
  dropped.answer.destroy();
  expect((await answerOf(dropped.sent)).statusCode).toBe(502);
  dropped.sent.destroy();

  const large = call('/orders', { method: 'POST', body: 'x'.repeat(100_000) });
  const [request, refusal] = await arrival();
  await text(request);
  refusal.destroy();
  expect((await large).status).toBe(502);

  const aborted = await startUpload();
  aborted.sent.destroy();
  await once(aborted.answer, 'close');

  const socket = connect(port, '127.0.0.1').resume();
  socket.write('POST /orders HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n\r\n1\r\na\r\n');
  const [, misframed] = await arrival();
  socket.write('not a size\r\n');
  await once(misframed, 'close');

  const handshake = { connection: 'upgrade', upgrade: 'websocket' };
  expect(await get((answer) => answer.destroy(), handshake)).toBe(502);

  const long = 'x'.repeat(9000);
  expect(await get((answer) => answer.destroy(), { long })).toBe(502);
  expect(await get((answer) => answer.setHeader('echo', long + long).end())).toBe(502);
  expect(await get(({ socket }) => socket!.end('HTTP/1.1 200 OK\r\necho: \0\r\n\r\n'))).toBe(502);
  expect((await call('/orders', { headers: { long: long + long } })).status).toBe(431);

  expect(await get((answer) => answer.end())).toBe(200);
  expect(logs.matching(/^(warn|error)/)).toEqual([]);
});

it('still holds the loss of a usual request against the instance', async () => {
  const { call, startUpload, logs } = await start(TOUCHY);
  const { sent, request, answer } = await startUpload();
  sent.end();
  await text(request);
  answer.destroy();
  expect((await answerOf(sent)).statusCode).toBe(502);
  expect((await call('/orders')).status).toBe(503);
  expect(logs.matching(/is set aside/)).toHaveLength(1);
});

it('takes a slow upload for no slow call, and lets it hold up no trial', async () => {
  const { clock, get, call, startUpload } = await start({
    'resilience4j.circuitbreaker.instances.orders': {
      slidingWindowSize: 1,
      minimumNumberOfCalls: 1,
      slowCallDurationThreshold: 1000,
      waitDurationInOpenState: 1000,
      permittedNumberOfCallsInHalfOpenState: 1,
    },
  });
  const { sent, request, answer } = await startUpload();
  clock.advance(5000);
  sent.end();
  answer.end(await text(request));
  expect(await text(await answerOf(sent))).toBe('start');
  const slowly = (slow: ServerResponse) => {
    clock.advance(5000);
    slow.end();
  };
  expect(await get(slowly)).toBe(200);
  expect((await call('/orders')).status).toBe(503);

  clock.advance(2000);
  const stalled = await startUpload();
  expect(await get((quick) => quick.end())).toBe(200);
  stalled.sent.destroy();
});

it('gives all tries one deadline, and blames no instance for the little that was left', async () => {
  const { clock, call, arrival, arrivals, logs } = await start({ ...DEADLINE, ...TOUCHY }, 2);
  const called = call('/orders');
  const [, first] = await arrival();
  clock.advance(1900);
  first.destroy();
  const [, second] = await arrival();
  clock.advance(100);
  expect((await Promise.all([called, once(second, 'close')]))[0].status).toBe(504);
  expect(arrivals).toEqual([]);
  expect(logs.matching(/is set aside/)).toHaveLength(1);
});

it('tries no second instance when the first has used up the time', async () => {
  const { clock, call, arrival, arrivals, logs } = await start({ ...DEADLINE, ...TOUCHY }, 2);
  const called = call('/orders');
  await arrival();
  clock.advance(2000);
  expect((await called).status).toBe(504);
  expect(arrivals).toEqual([]);
  expect(logs.matching(/is set aside.*No answer within 2000 ms/)).toHaveLength(1);
});

it('ends a pause between tries at the deadline', async () => {
  const backoff = { enabled: true, minBackoff: 7000, maxBackoff: 7000 };
  const properties = { ...DEADLINE, 'spring.cloud.loadbalancer.retry.backoff': backoff };
  const { clock, call, arrival } = await start(properties, 2);
  const called = call('/orders');
  (await arrival())[1].destroy();
  await expect.poll(() => clock.delays).toContain(7000);
  clock.advance(2000);
  expect((await called).status).toBe(504);
});

it('stops the deadline during an upload', async () => {
  const { clock, startUpload } = await start(DEADLINE);
  const { sent, request } = await startUpload();
  clock.advance(60_000);
  sent.end();
  expect(await text(request)).toBe('start');
  expect(clock.delays).toContain(2000);
  clock.advance(2000);
  expect((await answerOf(sent)).statusCode).toBe(504);
});
