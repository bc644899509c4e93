import { once } from 'node:events';
import { All, Controller, Query } from '@nestjs/common';
import { expect, it } from 'vitest';
import { KeyResolver, type RequestContext } from '../../lib/gateway/index.js';
import { EurekaMetrics } from '../../lib/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startProvider } from '../support/balancing.js';
import { FakeClock } from '../support/fake-clock.js';
import { type Filter, rateLimiter, startFiltered } from '../support/filtered-routes.js';
import { answerOf, type GatewaySetup, open, startGateway } from '../support/gateway-scene.js';
import { settingsFile } from '../support/refresh.js';

@Controller()
class Fallbacks {
  @All('fallback')
  answer(@Query('q') query = '') {
    return `fallback${query}`;
  }
}

/** The service `orders` does what the path's last segment says. */
async function start(routes: Record<string, Filter[]>, setup: GatewaySetup = {}) {
  const target = await startProvider('', ({ url = '', socket }, answer) => {
    const wish = /\w+(?=\?|$)/.exec(url)?.[0];
    if (wish === 'break') socket.destroy();
    else if (wish !== 'hang')
      answer.writeHead(Number(wish), { 'x-try': `${requests.length}` }).end();
  });
  const { requests } = target;
  const clock = new FakeClock();
  const services = { orders: [target.port] };
  const gateway = await startFiltered('lb://orders', routes, {
    services,
    clock,
    controllers: [Fallbacks],
    ...setup,
  });
  const waitFor = (delayMs: number) => expect.poll(() => clock.delays).toContain(delayMs);
  return { ...gateway, requests, clock, waitFor };
}

const retry = (args: Record<string, unknown>) => ({ name: 'Retry', args });
const breaker = (args: Record<string, unknown>) => ({ name: 'CircuitBreaker', args });
const fallbackUri = 'forward:/fallback';

it('retries by status, series, method and failure', async () => {
  const { call, requests } = await start({
    usual: ['Retry'],
    short: ['Retry=1, NOT_FOUND, POST'],
    only: [retry({ statuses: ['BAD_GATEWAY', 429], series: '', exceptions: '' })],
  });
  const cases = [
    ['GET', '/usual/500', 500, 4],
    ['GET', '/usual/404', 404, 1],
    ['GET', '/usual/break', 502, 4],
    ['POST', '/usual/500', 500, 1],
    ['POST', '/short/404', 404, 2],
    ['POST', '/short/503', 503, 2],
    ['GET', '/only/429', 429, 4],
    ['GET', '/only/500', 500, 1],
    ['GET', '/only/break', 502, 1],
  ] as const;
  for (const [method, path, ...expected] of cases) {
    const { status } = await call(path, { method });
    expect.soft([status, requests.splice(0).length], `${method} ${path}`).toEqual(expected);
  }
});

it('sends each try the same request, and a streamed body only once', async () => {
  const { call, requests } = await start({
    a: [retry({ retries: 1, methods: 'PUT' }), 'StripPrefix=1', 'AddRequestHeader=X-A, 1'],
  });
  const answer = await call('/a/b/500', { method: 'PUT', body: 'body' });
  const sent = { url: '/b/500', body: 'body', headers: { 'x-a': '1' } };
  expect(requests.splice(0)).toMatchObject([sent, sent]);
  expect(answer.headers['x-try']).toBe('2');
  await call('/a/b/500', {
    method: 'PUT',
    body: 'body',
    headers: { 'transfer-encoding': 'chunked' },
  });
  expect(requests).toMatchObject([sent]);
});

it('waits longer before each try, and begins none after its time-out', async () => {
  const backoff = { firstBackoff: '70ms', maxBackoff: '300ms', factor: 3 };
  const { call, requests, clock, waitFor } = await start({
    a: [retry({ retries: 9, backoff, timeout: '700ms' })],
  });
  const answer = call('/a/500');
  for (const waitMs of [70, 210, 300]) {
    await waitFor(waitMs);
    clock.advance(waitMs);
  }
  expect([(await answer).status, requests.length]).toEqual([500, 4]);
});

it.each(ADAPTERS)('falls back to a controller, opens and closes on %s', async (adapter) => {
  const properties = {
    'resilience4j.circuitbreaker.instances.orders': {
      slidingWindowSize: 4,
      waitDurationInOpenState: '5s',
      permittedNumberOfCallsInHalfOpenState: 1,
    },
  };
  const filters = [breaker({ name: 'orders', fallbackUri, statusCodes: [500, 'NOT_FOUND'] })];
  const { call, statuses, requests, clock } = await start(
    { a: filters, bare: ['CircuitBreaker=orders'] },
    { adapter, properties },
  );
  const post = { method: 'POST', body: '{}', headers: { 'content-type': 'application/json' } };
  expect((await call('/a/503')).status).toBe(503);
  expect(await call('/a/404?q=1')).toMatchObject({ status: 200, text: 'fallback1' });
  expect((await call('/a/500', post)).text).toBe('fallback');
  expect((await call('/a/break')).text).toBe('fallback');
  expect((await call('/a/200', post)).text).toBe('fallback');
  expect(await statuses(['/bare/200'])).toEqual([503]);
  expect(requests).toHaveLength(4);
  clock.advance(5001);
  expect(await statuses(['/bare/201', '/a/202'])).toEqual([201, 202]);
});

it('gives the rest of the route one second, without the time of an upload', async () => {
  const { call, requests, clock, waitFor, port } = await start({
    inner: [breaker({ fallbackUri }), 'Retry'],
    outer: ['Retry=1', 'CircuitBreaker'],
  });
  const expire = async (count: number) => {
    await expect.poll(() => requests.length).toBe(count);
    await waitFor(1000);
    clock.advance(1000);
  };
  const inner = call('/inner/hang');
  await expire(1);
  expect((await inner).text).toBe('fallback');
  const outer = call('/outer/hang');
  await expire(2);
  await expire(3);
  expect((await outer).status).toBe(504);

  const upload = open(port, '/inner/201', { method: 'POST', headers: { expect: '100-continue' } });
  await new Promise((resolve) => upload.once('continue', resolve));
  clock.advance(5000);
  expect((await answerOf(upload.end('body'))).statusCode).toBe(201);
  expect(requests).toHaveLength(4);
});

class TenantKeyResolver extends KeyResolver {
  resolve = async ({ request }: RequestContext) => request.headers.tenant?.toString();
}

it('limits each key to a bucket that fills by the second', async () => {
  const { call, statuses, clock } = await start(
    {
      a: [rateLimiter(2, 3, { 'key-resolver': '#{@tenantKeyResolver}' })],
      b: [rateLimiter(1, 3, { 'redis-rate-limiter.requestedTokens': 2, 'deny-empty-key': false })],
    },
    { providers: [TenantKeyResolver] },
  );
  const as = (tenant: string, path: string, count: number) =>
    statuses(Array<string>(count).fill(path), { headers: { tenant } });
  expect(await as('x', '/a/200', 4)).toEqual([200, 200, 200, 429]);
  expect(await as('x', '/b/200', 2)).toEqual([200, 429]);
  expect((await call('/a/200', { headers: { tenant: 'y' } })).headers).toMatchObject({
    'x-ratelimit-remaining': '2',
    'x-ratelimit-replenish-rate': '2',
    'x-ratelimit-burst-capacity': '3',
    'x-ratelimit-requested-tokens': '1',
  });
  clock.advance(1000);
  expect(await as('x', '/a/200', 3)).toEqual([200, 200, 429]);
  expect(await statuses(['/a/200', '/b/200'])).toEqual([403, 200]);
});

it('reads names in the short form, and a fallback without a scheme', async () => {
  const { call } = await start({ a: ['CircuitBreaker=name=orders,fallbackUri=/fallback'] });
  expect(await call('/a/break')).toMatchObject({ status: 200, text: 'fallback' });
});

it('keeps circuits and buckets over a refresh, and frees those of a removed route', async () => {
  const route = (id: string, position: number) =>
    Object.entries({
      id,
      uri: 'no://op',
      'predicates[0]': `Path=/${id}`,
      'filters[0]': `CircuitBreaker=${id}-circuit`,
      'filters[1].name': 'RequestRateLimiter',
      'filters[1].args.redis-rate-limiter.replenishRate': '1',
    }).map(([key, value]) => [`spring.cloud.gateway.routes[${position}].${key}`, value] as const);
  const routes = (...ids: string[]) => Object.fromEntries(ids.flatMap(route));
  class OneKey extends KeyResolver {
    resolve = () => 'all';
  }
  const { directory, refresh } = settingsFile(routes('kept', 'gone'));
  const gateway = await startGateway(
    {},
    { directory, clock: new FakeClock(), providers: [OneKey] },
  );
  expect(await gateway.statuses(['/kept', '/gone', '/gone'])).toEqual([200, 200, 429]);
  await refresh(gateway, routes('kept'));
  const metrics = await gateway.app.get(EurekaMetrics).getText();
  expect(metrics).toContain('kept-circuit');
  expect(metrics).not.toContain('gone-circuit');
  await refresh(gateway, routes('kept', 'gone'));
  expect(await gateway.statuses(['/kept', '/gone'])).toEqual([429, 200]);
});

it.each(ADAPTERS)('gives the place of a stalled upload to a new request on %s', async (adapter) => {
  const { server, port: targetPort } = await startProvider('orders');
  let bytes = 0;
  server.on('request', ({ socket }) => socket.on('data', () => (bytes = socket.bytesRead)));
  const clock = new FakeClock();
  const { port, statuses } = await startGateway(
    { semaphore: { maxSemaphores: 1 } },
    { adapter, clock, services: { orders: [targetPort] } },
  );
  const upload = open(port, '/orders', { method: 'POST' });
  const cut = once(upload, 'error');
  upload.write('a');
  await once(server, 'request');
  expect(await statuses(['/orders'])).toEqual([503]);
  upload.write(Buffer.alloc(10_000));
  await expect.poll(() => bytes).toBeGreaterThan(10_000);
  clock.advance(5000);
  expect(await statuses(['/orders'])).toEqual([503]);
  clock.advance(5000);
  expect(await statuses(['/orders'])).toEqual([200]);
  await cut;
  expect(await statuses(['/orders'])).toEqual([200]);
});

it.each(['filter', 'Filtres', 'predicate'])('does not start with %s in a route', async (slip) => {
  const route = { uri: 'no://op', predicates: ['Path=/**'], [slip]: ['Login'] };
  const starting = startGateway({}, { properties: { 'spring.cloud.gateway.routes': [route] } });
  await expect(starting).rejects.toThrow(
    /is not a known setting; did you mean (filter|predicate)s/,
  );
});
