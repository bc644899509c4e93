import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Injectable } from '@nestjs/common';
import { describe, expect, it, onTestFinished } from 'vitest';
import { EurekaMetrics } from '../../lib/common/eureka-metrics.js';
import {
  GatewayModule,
  type RequestContext,
  ZuulFilter,
  type ZuulOptions,
} from '../../lib/gateway/index.js';
import { type GatewaySetup, open, serviceAt, startGateway } from '../support/gateway-scene.js';
import { settingsFile } from '../support/refresh.js';

const SHOP = 'https://shop.example.test';

/** It answers with the headers that the request names in `x-answer`, and never at `/hang`. */
async function startTarget() {
  const seen: string[] = [];
  const listener: RequestListener = (request, response) => {
    seen.push(`${request.method} ${request.url}`);
    if (request.url === '/hang') return;
    response.writeHead(200, JSON.parse(String(request.headers['x-answer'] ?? '{}'))).end();
  };
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { port: (server.address() as AddressInfo).port, seen };
}

async function startScene(zuul: ZuulOptions, setup: GatewaySetup = {}) {
  const target = await startTarget();
  const routes = {
    based: { path: '/shop/**', url: `http://127.0.0.1:${target.port}/v1` },
    gone: '/gone/**',
  };
  const gateway = await startGateway(
    { routes, sensitiveHeaders: [], ...zuul },
    { services: { orders: [target.port] }, ...setup },
  );
  const answering = async (path: string, headers: object) =>
    (await gateway.call(path, { headers: { 'x-answer': JSON.stringify(headers) } })).headers;
  return { ...gateway, target, answering };
}

function preflight(method: string, more: object = {}) {
  const headers = { origin: SHOP, 'access-control-request-method': method, ...more };
  return { method: 'OPTIONS', headers };
}

describe.each(['express', 'fastify'] as const)('CORS on %s', (adapter) => {
  @Injectable()
  class FailsAfterwards extends ZuulFilter {
    filterType = () => 'post' as const;
    run({ path }: RequestContext) {
      if (path === '/orders/fails') throw new Error('Out of order');
    }
  }

  it('answers preflights, refuses strangers, and marks every answer', async () => {
    const policy = {
      allowedOrigins: [SHOP],
      allowedOriginPatterns: 'https://*.partner.test:[8443,9443]',
      allowedMethods: ['GET', 'PUT'],
      allowedHeaders: ['X-Token'],
      exposedHeaders: ['X-Total'],
      allowCredentials: true,
      maxAge: 600,
    };
    const { call, target, port } = await startScene(
      { globalcors: { corsConfigurations: { '/**': policy } } },
      { adapter, providers: [FailsAfterwards] },
    );
    const asked = { 'access-control-request-headers': 'x-token, x-other' };
    expect(await call('/orders/7', preflight('PUT', asked))).toMatchObject({
      status: 200,
      headers: {
        'access-control-allow-origin': SHOP,
        'access-control-allow-methods': 'GET,PUT',
        'access-control-allow-headers': 'x-token',
        'access-control-allow-credentials': 'true',
        'access-control-max-age': '600',
      },
    });
    for (const refused of [
      preflight('DELETE'),
      preflight('PUT', { 'access-control-request-headers': 'x-other' }),
      { method: 'POST', headers: { origin: SHOP } },
      ...[`${SHOP}.evil.test`, 'null', 'https://a.partner.test:1'].map((origin) => ({
        headers: { origin },
      })),
    ]) {
      const { status, headers } = await call('/orders/7', refused);
      expect([status, headers['access-control-allow-origin']]).toEqual([403, undefined]);
    }
    expect(target.seen).toEqual([]);
    for (const [path, status] of [
      ['/orders/7', 200],
      ['/gone/7', 503],
      ['/orders/%zz', 400],
      ['/orders/fails', 500],
    ] as const) {
      const origin = 'https://a.partner.test:9443';
      expect(await call(path, { headers: { origin } })).toMatchObject({
        status,
        headers: {
          'access-control-allow-origin': origin,
          'access-control-expose-headers': 'X-Total',
          vary: expect.stringContaining('Origin'),
        },
      });
    }
    for (const headers of [
      { origin: `http://127.0.0.1:${port}` },
      { origin: 'https://edge.test', 'sec-fetch-site': 'same-origin' },
    ]) {
      expect((await call('/orders/7', { method: 'POST', headers })).status).toBe(200);
    }
    expect((await call('/unrouted', preflight('PUT'))).status).toBe(404);
  });
});

it.each(['spring.cloud.gateway', 'spring.cloud.gateway.server.webflux'])(
  'reads globalcors below %s',
  async (prefix) => {
    const properties = {
      [`${prefix}.globalcors.cors-configurations.[/**].allowedOrigins`]: '*',
      [`${prefix}.globalcors.add-to-simple-url-handler-mapping`]: true,
    };
    const { call } = await startScene({}, { properties });
    for (const path of ['/shop/7', '/unrouted']) {
      expect((await call(path, preflight('GET'))).headers).toMatchObject({
        'access-control-allow-origin': '*',
        'access-control-allow-methods': 'GET,HEAD',
      });
    }
  },
);

it('does not start with credentials for every origin', async () => {
  const corsConfigurations = { '/**': { allowedOrigins: '*', allowCredentials: true } };
  await expect(startGateway({ globalcors: { corsConfigurations } })).rejects.toThrow(
    'zuul.globalcors.cors-configurations.[/**]: with allow-credentials, allowed-origins cannot hold "*"',
  );
});

it("takes Spring's keys in code", async () => {
  const module = GatewayModule.forRoot({
    routes: [{ uri: 'lb://orders', predicates: ['Path=/a/**'], filters: ['StripPrefix=1'] }],
    globalcors: { corsConfigurations: { '/**': { allowedOrigins: '*' } } },
    rewriteLocation: true,
  });
  const { call, answering } = await startScene({}, { imports: [module] });
  expect((await call('/a/7', preflight('GET'))).headers['access-control-allow-origin']).toBe('*');
  expect((await answering('/a/7', { location: '/8' })).location).toBe('/a/8');
});

it('takes a new policy from a refresh', async () => {
  const { directory, refresh } = settingsFile();
  const scene = await startScene({}, { directory });
  await refresh(scene, { 'zuul.globalcors.cors-configurations.[/**].allowed-origins': SHOP });
  const { headers } = await scene.call('/orders/7', preflight('GET'));
  expect(headers['access-control-allow-origin']).toBe(SHOP);
});

it('changes and records nothing by default', async () => {
  const { call, answering, target, app, logs } = await startScene({});
  const sent = { location: `http://127.0.0.1:${target.port}/a`, 'set-cookie': ['a=1; Path=/'] };
  expect(await answering('/orders/7', sent)).toMatchObject(sent);
  await call('/orders/7', preflight('PUT'));
  expect(target.seen).toEqual(['GET /7', 'OPTIONS /7']);
  expect(await app.get(EurekaMetrics).getText()).not.toMatch(/^eureka_gateway_request/m);
  expect(logs.matching(/status=/)).toEqual([]);
});

it("rewrites a target's addresses and paths", async () => {
  const { answering, target, services } = await startScene({
    rewriteLocation: true,
    rewriteCookiePaths: true,
  });
  services.set('orders', [serviceAt('orders', target.port, { ipAddr: '127.0.0.2' })]);
  const own = `http://127.0.0.1:${target.port}`;
  for (const [path, location, expected = location] of [
    ['/orders/7', `${own}/login?next=%2F7#top`, '/orders/login?next=%2F7#top'],
    ['/orders/7', `${own}?a=1`, '/orders/?a=1'],
    ['/orders', `//127.0.0.2:${target.port}/a`, '/orders/a'],
    ['/orders/orders', '/orders/8', '/orders/orders/8'],
    ['/shop/a/b', `${own}/v1/c`, '/shop/c'],
    ['/shop/a/b', `${own}/v10`, '/v10'],
    ['/shop/a/b', `${own}//evil.test/`, '/evil.test/'],
    ['/orders/7', 'https://login.example.test/a'],
    ['/orders/7', 'http://[broken/a'],
    ['/orders/7', '../8'],
  ] as const) {
    expect((await answering(path, { location })).location).toBe(expected);
  }
  const sent = {
    'content-location': '/v1/a',
    refresh: `5; url=${own}/v1/a`,
    'set-cookie': [
      'a=1; path=/; HttpOnly',
      'b=2; Path=/v1/cart; Domain=127.0.0.1',
      'c=3; Domain=example.test',
      '__Host-d=4; Path=/; Secure',
    ],
  };
  expect(await answering('/shop/7', sent)).toMatchObject({
    'content-location': '/shop/a',
    refresh: '5; url=/shop/a',
    'set-cookie': [
      'a=1; Path=/shop; HttpOnly',
      'b=2; Path=/shop/cart',
      ...sent['set-cookie'].slice(2),
    ],
  });
});

it('keeps the context path in a redirect', async () => {
  const properties = { 'server.servlet.context-path': '/api' };
  const { answering } = await startScene({ rewriteLocation: true }, { properties });
  expect((await answering('/api/orders/7', { location: '/8' })).location).toBe('/api/orders/8');
});

it("applies a route's own policy to that route alone", async () => {
  const route = { uri: 'lb://orders', predicates: ['Path=/**'] };
  const cors = { allowedOrigins: [SHOP], allowedMethods: '*' };
  const routes = [{ ...route, predicates: ['Query=open'], metadata: { cors } }, route];
  const properties = { 'spring.cloud.gateway': { routes } };
  const { call, target } = await startScene({}, { properties });
  const granted = async (path: string) =>
    (await call(path, preflight('PUT'))).headers['access-control-allow-origin'];
  expect([await granted('/a?open'), await granted('/a')]).toEqual([SHOP, undefined]);
  expect(target.seen).toEqual([]);
});

it('logs and counts each routed request, without its secrets', async () => {
  const { call, app, port, target, logs } = await startScene({
    accessLog: { enabled: true },
    metrics: { enabled: true },
    removeSemicolonContent: false,
  });
  await call('/orders/7;jsessionid=s3cret?token=s3cret', { headers: { authorization: 's3cret' } });
  await call('/gone/"status=200', { method: 'PURGE' });
  const leaving = open(port, '/orders/hang').on('error', () => {});
  leaving.end();
  await expect.poll(() => target.seen).toContain('GET /hang');
  leaving.destroy();
  const lines = () =>
    logs.matching(/client=/).map((line) => line.replace(/^log: | ms=[\d.]+/g, ''));
  const origin = `http://127.0.0.1:${target.port}`;
  await expect
    .poll(lines)
    .toEqual([
      `client=127.0.0.1 method=GET path=/orders/7 status=200 route=orders target=${origin}`,
      'client=127.0.0.1 method=PURGE path="/gone/\\"status=200" status=503 route=gone target=-',
      `client=127.0.0.1 method=GET path=/orders/hang status=499 route=orders target=${origin}`,
    ]);
  const text = await app.get(EurekaMetrics).getText();
  expect(text).toContain('requests_total{route="orders",method="GET",status="200"} 1');
  expect(text).toContain('requests_total{route="gone",method="other",status="503"} 1');
  expect(text).toContain('requests_within_total{route="orders",le="+Inf"} 2');
});
