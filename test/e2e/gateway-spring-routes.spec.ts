import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { All, Controller, Injectable, Req } from '@nestjs/common';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  type Arguments,
  GatewayModule,
  type GatewayOptions,
  RouteLocator,
  type RoutePredicate,
  RoutePredicateFactory,
} from '../../lib/gateway/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startProvider } from '../support/balancing.js';
import { configFolder } from '../support/config-folder.js';
import { type GatewaySetup, open, serviceAt, startGateway } from '../support/gateway-scene.js';
import { settingsFile } from '../support/refresh.js';

const OLD = 'spring.cloud.gateway';
const NEW = `${OLD}.server.webflux`;

async function echo() {
  const seen: IncomingHttpHeaders[] = [];
  const { port } = await startProvider('echo', ({ url, headers }, answer) => {
    seen.push(headers);
    if (!url?.endsWith('/hang')) answer.setHeader('set-cookie', 'a=1').end(url);
  });
  return { port, uri: `http://127.0.0.1:${port}`, seen };
}

const start = (options: GatewayOptions, setup: GatewaySetup = {}) =>
  startGateway({}, { ...setup, imports: [GatewayModule.forRoot(options)] });

const answering = (id: string, ...predicates: string[]) => {
  return { id, uri: 'no://op', predicates, filters: [`SetResponseHeader=X-Route, ${id}`] };
};

@Controller()
class LocalController {
  @All('local')
  answer(@Req() { url }: { url: string }) {
    return `local ${url}`;
  }
}

@Injectable()
class TenantRoutePredicateFactory extends RoutePredicateFactory {
  override shortcutFieldOrder() {
    return ['tenant'];
  }

  apply(args: Arguments): RoutePredicate {
    const tenant = args.text('tenant');
    return ({ request, query }) => {
      if (query === '?async') return Promise.reject(new Error('late')) as never;
      return request.headers['x-tenant'] === tenant;
    };
  }
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('follows a route file, and exposes and strips nothing else', async () => {
    const target = await echo();
    const directory = configFolder({
      'application.yml': `
${adapter === 'express' ? OLD : NEW}:
  default-filters: [ "AddResponseHeader=X-Edge, one" ]
  routes:
    - id: late
      uri: lb://ORDERS
      predicates: Path=/shop/**
    - id: early
      order: -1
      uri: ${target.uri}/unused
      predicates:
        - name: Path
          args: { patterns: [ "/shop/v{version:\\\\d{1,2}}/**", /store/** ] }
      filters:
        - RewritePath=/shop/(?<path>.*), /\${path}
    - { id: off, enabled: false, uri: lb://orders, predicates: [ Path=/off ] }
    - { uri: "lb:ws://orders", predicates: [ "Path=/u/{id}" ], filters: [ "SetPath=/users/{id}" ] }
    - { uri: "ws://127.0.0.1:${target.port}", predicates: [ "Path=/exact,false" ] }
    - { uri: "forward:/local", predicates: [ Path=/own/** ] }
    - { uri: "lb:https://orders", predicates: [ Path=/tls ] }
`,
    });
    const services = { orders: [target.port] };
    const setup = { adapter, directory, services, controllers: [LocalController] };
    const { call, statuses, logs } = await startGateway({}, setup);
    const expected = {
      '/shop/a%2F%2Fb;v=1?x=%20': '/shop/a%2F%2Fb;v=1?x=%20',
      '/shop/v2/a': '/v2/a',
      '/store': '/store',
      '/u/7': '/users/7',
      '/exact': '/exact',
      '/own/a?b': 'local /local?b',
    };
    for (const [path, text] of Object.entries(expected)) expect((await call(path)).text).toBe(text);
    const closed = ['/orders/1', '/zuul/shop/1', '/off', '/exact/', '/SHOP/1'];
    expect(await statuses(closed)).toEqual(closed.map(() => 404));
    expect(await statuses(['/u/7/'])).toEqual([adapter === 'express' ? 200 : 404]);
    const unclear = ['/shop/a%2F..%2Fb', '/shop/v2%2Fa', '/OWN/a'];
    expect(await statuses([...unclear, '/tls'])).toEqual([400, 400, 400, 502]);

    const kept = { cookie: 'b=2', authorization: 'Bearer t', 'x-real-ip': '10.0.0.1' };
    const claims = { forwarded: 'for=10.0.0.1', 'x-forwarded-for': '10.0.0.1' };
    const { headers } = await call('/shop/1', { headers: { ...kept, ...claims } });
    expect(headers).toMatchObject({ 'set-cookie': ['a=1'], 'x-edge': 'one' });
    expect(target.seen.at(-1)).toMatchObject(kept);
    expect(Object.keys(target.seen.at(-1)!).filter((name) => /forwarded/.test(name))).toEqual([]);
    expect(logs.matching(/not a known|no effect|Exposing/)).toEqual([]);
  });
});

it.each(['lb:ws://chat', 'ws://127.0.0.1:'])('passes a WebSocket on to %s', async (target) => {
  const server = createServer().on('upgrade', ({ url }, socket) =>
    socket.end(
      `HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nX-Url: ${url}\r\n\r\n`,
    ),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address() as AddressInfo;
  const uri = target.endsWith(':') ? target + port : target;
  const routes = [{ uri, predicates: ['Path=/chat/**'], filters: ['StripPrefix=1'] }];
  const gateway = await start({ routes }, { services: { chat: [port] } });
  const headers = { connection: 'Upgrade', upgrade: 'websocket' };
  const [answer, socket] = await once(open(gateway.port, '/chat/1', { headers }).end(), 'upgrade');
  socket.destroy();
  expect(answer.headers['x-url']).toBe('/1');
});

it('chooses by each predicate', async () => {
  const routes = [
    answering('host', 'Host={tenant}.shop.test, **.other.test'),
    answering('method', 'Method=PUT,DELETE'),
    answering('header', 'Header=X-Id, \\p{Digit}+'),
    answering('query', 'Query=colour, gr.*|'),
    answering('flag', 'Query=debug'),
    answering('cookie', 'Cookie=beta, on'),
    answering('far', 'Path=/addr', 'RemoteAddr=10.0.0.0/8, ::2'),
    answering('proxied', 'XForwardedRemoteAddr=10.0.0.0/8'),
    answering('near', 'Path=/addr', 'RemoteAddr=127.0.0.1/24'),
    answering('future', 'After=2999-01-20T17:42:47.789-07:00[America/Denver]'),
    answering('past', 'Before=1000'),
    answering('now', 'Path=/time', 'Between=2001-01-01T00:00Z, 2999-01-01T00:00Z'),
    answering('tenant', 'Tenant=acme'),
  ];
  const { call } = await start({ routes }, { providers: [TenantRoutePredicateFactory] });
  const cases: [string | undefined, string, Record<string, string>?, string?][] = [
    ['host', '/', { host: 'a.shop.test' }],
    ['host', '/', { host: 'a.b.other.test' }],
    [undefined, '/', { host: 'a.shop.test:81' }],
    ['method', '/', {}, 'PUT'],
    ['header', '/', { 'x-id': 'a, 12' }],
    [undefined, '/', { 'x-id': '12a' }],
    ['query', '/?colour=red&colour=gr%65en'],
    [undefined, '/?colour'],
    ['flag', '/?debug'],
    ['cookie', '/', { cookie: 'a=1; beta=on' }],
    [undefined, '/', { cookie: 'xbeta=on; beta=only' }],
    ['near', '/addr', { 'x-forwarded-for': '10.0.0.1, 192.0.2.1' }],
    ['proxied', '/addr', { 'x-forwarded-for': '10.0.0.1' }],
    ['now', '/time'],
    ['tenant', '/', { 'x-tenant': 'acme' }],
  ];
  for (const [id, path, headers, method] of cases) {
    const answer = await call(path, { headers, method });
    expect([path, answer.headers['x-route'], answer.status]).toEqual([path, id, id ? 200 : 404]);
  }
  expect((await call('/?async')).status).toBe(500);
});

it('hides the port from the Host predicate if include-port is false', async () => {
  const routes = [answering('port', 'Host=shop.test:81'), answering('bare', 'Host=shop.test')];
  const { call } = await start({ routes, predicate: { host: { includePort: false } } });
  for (const host of ['shop.test', 'shop.test:81']) {
    expect((await call('/', { headers: { host } })).headers['x-route']).toBe('bare');
  }
});

it("closes an unused connection after max-idle-time, in place of the balancer's time", async () => {
  const { server, port, sockets } = await startProvider('a');
  // The target itself never closes an idle connection.
  server.keepAliveTimeout = 0;
  const properties = { 'spring.cloud.loadbalancer.idle-timeout': '1h' };
  const { statuses } = await start(
    { routes: ['orders=lb://orders,Path=/orders'], httpclient: { pool: { maxIdleTime: '20ms' } } },
    { services: { orders: [port] }, properties },
  );
  expect(await statuses(['/orders'])).toEqual([200]);
  await expect.poll(() => sockets.size).toBe(0);
});

it('gives each request to one route of a weight group', async () => {
  const routes = Object.entries({ none: 0, a: 1, b: 1 }).map(([id, weight]) =>
    answering(id, `Weight=group, ${weight}`),
  );
  const { call } = await start({ routes });
  const chosen = new Set();
  for (let count = 0; count < 40; count++) chosen.add((await call('/')).headers['x-route']);
  expect(chosen).toEqual(new Set(['a', 'b']));
});

it('reads routes from the environment, in place of all those of a file', async () => {
  const { uri } = await echo();
  const { directory } = settingsFile({
    [`${OLD}.routes[0]`]: `first=${uri},Path=/first`,
    [`${OLD}.routes[1]`]: `second=${uri},Path=/second`,
    'spring.webflux.base-path': '/base',
  });
  const env = {
    SPRING_CLOUD_GATEWAY_ROUTES_0_URI: uri,
    SPRING_CLOUD_GATEWAY_ROUTES_0_PREDICATES_0: 'Path=/env/**',
    SPRING_CLOUD_GATEWAY_ROUTES_0_METADATA_RESPONSE_TIMEOUT: '1',
  };
  const paths = ['/base/second', '/second', '/base/env/hang'];
  expect(await (await startGateway({}, { directory })).statuses(paths)).toEqual([200, 404, 404]);
  expect(await (await startGateway({}, { directory, env })).statuses(paths)).toEqual([
    404, 404, 504,
  ]);
});

it('applies the global time-out, use404 and the CORS of a route', async () => {
  const { port } = await echo();
  const metadata = { 'cors.allowedOrigins[0]': 'https://shop.test', 'response-timeout': '-1' };
  const routes = [
    { uri: 'lb://orders', predicates: ['Path=/cors'], metadata },
    'slow=lb://orders,Path=/hang',
    'gone=lb://gone,Path=/gone',
  ];
  const { call, statuses } = await start(
    { routes, httpclient: { responseTimeout: '1ms' }, loadbalancer: { use404: true } },
    { services: { orders: [port] } },
  );
  const { headers } = await call('/cors', { headers: { origin: 'https://shop.test' } });
  expect(headers['access-control-allow-origin']).toBe('https://shop.test');
  expect(await statuses(['/hang', '/gone'])).toEqual([504, 404]);
});

it.each([
  ['127\\.0\\.0\\.1|10\\..*', '10.0.0.1,127.0.0.1', 'https,http', 'for=10.0.0.1, '],
  ['10\\..*', '127.0.0.1', 'http', ''],
])(
  'writes forwarding headers with trusted-proxies %s',
  async (trustedProxies, chain, proto, kept) => {
    const { uri, seen } = await echo();
    const routes = [{ uri, predicates: ['Path=/shop/**'], filters: ['StripPrefix=1'] }];
    const { call } = await start({ routes, trustedProxies, xForwarded: { portEnabled: false } });
    const headers = {
      host: 'shop.test',
      forwarded: 'for=192.0.2.1, for=10.0.0.1',
      'x-forwarded-for': '192.0.2.1, 10.0.0.1',
      'x-forwarded-proto': 'https',
    };
    await call('/shop/7', { headers });
    expect(seen[0]).toMatchObject({
      forwarded: expect.stringMatching(`^${kept}proto=http;host=shop.test;for="127.0.0.1:\\d+"$`),
      'x-forwarded-for': chain,
      'x-forwarded-proto': proto,
      'x-forwarded-host': 'shop.test',
      'x-forwarded-prefix': '/shop',
    });
    expect(seen[0]).not.toHaveProperty('x-forwarded-port');
  },
);

describe('the discovery locator', () => {
  it('routes services under their names in capitals, except the gateway', async () => {
    const { port } = await echo();
    const services = { orders: [port], edge: [port], '**': [port] };
    const { call, statuses } = await start(
      { discovery: { locator: { enabled: true } } },
      { services },
    );
    expect((await call('/ORDERS/7')).text).toBe('/7');
    expect(await statuses(['/orders/7', '/EDGE/7', '/**/7'])).toEqual([404, 404, 404]);
  });

  it.each(["'/api/' + serviceId + '/**'", "'/api/' + (metadata['path'] ?: serviceId) + '/**'"])(
    'follows the registry with the pattern %s',
    async (pattern) => {
      const { port } = await echo();
      const locator = {
        enabled: true,
        lowerCaseServiceId: true,
        includeExpression: "metadata['edge'] == 'true'",
        predicates: [{ name: 'Path', args: { pattern } }],
        filters: ['StripPrefix=2'],
      };
      const gateway = await start({ discovery: { locator } }, { services: { orders: [port] } });
      expect(await gateway.statuses(['/api/orders/7'])).toEqual([404]);
      gateway.services.set('orders', [serviceAt('orders', port, { metadata: { edge: 'true' } })]);
      expect((await gateway.call('/api/orders/7')).text).toBe('/7');
      expect(gateway.app.get(RouteLocator).getRoutes()).toMatchObject([
        { id: 'ReactiveCompositeDiscoveryClient_ORDERS', predicates: ['Path=/api/orders/**'] },
      ]);
    },
  );
});

const route = (fields: object) => ({
  routes: [{ uri: 'no://op', predicates: ['Path=/'], ...fields }],
});

it.each([
  [route({ predicates: ['Pth=/a'] }), /routes\[0\].predicates\[0\] \(Pth\).*nearest is Path/],
  [route({ filters: ['Login=x'] }), /filters\[0\] \(Login\): no filter/],
  [route({ predicates: [] }), /routes\[0\] has no predicates/],
  [route({ predicates: ['Header=a, b++'] }), /"regexp" cannot be used/],
  [route({ predicates: ['RemoteAddr=10.0.0.0/33'] }), /no address or CIDR range/],
  [route({ predicates: ['After=tomorrow'] }), /must be a time/],
  [route({ uri: 'localhost:8080' }), /uri must be lb:/],
  [route({ uri: 'lb://edge' }), /leads to the gateway itself/],
  [route({ metadata: { 'response-timeout': '2s' } }), /whole number of milliseconds/],
  [{ routes: { orders: { uri: 'no://op' } } }, /routes must be a list/],
  [{ 'routes[1].uri': 'no://op' }, /has no item \[0\]/],
  [
    { 'discovery.locator': { enabled: true, urlExpression: 'uri.getHost()' } },
    /url-expression.*getHost/,
  ],
  [{ 'discovery.locator': { enabled: true, filters: ['Login=1'] } }, /\(Login\): no filter/],
  [{ mvc: route({}) }, /MVC gateway/],
  [{ 'server.webmvc': route({}) }, /MVC gateway/],
])('does not start with %j', async (keys, message) => {
  await expect(startGateway({}, { properties: { [OLD]: keys } })).rejects.toThrow(message);
});

it('takes routes from a refresh, whole or not at all, and lists both dialects', async () => {
  const { port, uri } = await echo();
  const keysOf = (predicate: string) => ({
    [`${NEW}.routes[0].uri`]: uri,
    [`${NEW}.routes[0].predicates[0]`]: predicate,
    [`${NEW}.routes[0].filters[0]`]: 'AddRequestHeader=X-Key, hidden',
  });
  const file = settingsFile(keysOf('Path=/one'), { 'zuul.routes.shop.service-id': 'orders' });
  const gateway = await startGateway(
    {},
    { directory: file.directory, services: { orders: [port] } },
  );
  const served = () => gateway.statuses(['/one', '/two', '/shop/1', '/orders/1']);
  expect(await served()).toEqual([200, 404, 200, 404]);
  await file.refresh(gateway, keysOf('Path=/two'));
  await expect(file.refresh(gateway, keysOf('Nope=/one'))).rejects.toThrow(/no predicate/);
  expect(await served()).toEqual([404, 200, 200, 404]);
  const usual = { order: 0, metadata: {} };
  expect(gateway.app.get(RouteLocator).getRoutes()).toEqual([
    { ...usual, id: 'route-0', uri, predicates: ['Path=/two'], filters: ['AddRequestHeader'] },
    { ...usual, id: 'shop', uri: 'lb://orders', predicates: ['Path=/shop/**'], filters: [] },
  ]);
  await file.refresh(gateway, {});
  expect(await served()).toEqual([404, 404, 200, 404]);
  expect(gateway.logs.matching(/need a restart|hidden/)).toEqual([]);
});

it('lets the newer prefix win, and names what it ignores', async () => {
  const properties = {
    [OLD]: { routes: [answering('old', 'Path=/old')], defaultFilters: ['SetStatus=202'] },
    [NEW]: { routes: [{ ...answering('new', 'Path=/new'), summary: 'Orders' }] },
  };
  const { statuses, logs } = await startGateway({}, { properties });
  expect(await statuses(['/old', '/new'])).toEqual([404, 202]);
  expect(logs.matching(/^warn.*(gateway.routes is ignored|summary is not a known)/)).toHaveLength(
    2,
  );
});

it('exposes nothing under GatewayModule without routes', async () => {
  const { statuses } = await start({}, { services: { orders: [(await echo()).port] } });
  expect(await statuses(['/orders/1'])).toEqual([404]);
});
