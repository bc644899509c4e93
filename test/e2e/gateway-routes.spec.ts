import { All, Controller, Module, Req } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { EnableZuulProxy, ZuulProxyModule } from '../../lib/gateway/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startProvider } from '../support/balancing.js';
import { startClient } from '../support/clients.js';
import { configFolder } from '../support/config-folder.js';
import { serviceAt, startGateway } from '../support/gateway-scene.js';
import { freePort } from '../support/ports.js';
import { startRegistry } from '../support/registry.js';

const echo = (id: string) => startProvider(id, ({ url }, answer) => answer.end(`${id} ${url}`));

@Controller('local')
class LocalController {
  @All(':name')
  answer(@Req() { url, body }: { url: string; body?: unknown }) {
    return `local ${url} ${JSON.stringify(body) ?? ''}`.trim();
  }
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  it("follows a Zuul file's routes, and leaves the rest to the app", async () => {
    const [orders, users, legacy] = await Promise.all(['orders', 'users', 'legacy'].map(echo));
    const directory = configFolder({
      'application.yml': `
zuul:
  prefix: /api
  ignoredServices: 'secret-*'
  ignored-patterns: /**/admin/**
  host.max-total-connections: 500
  retryabel: true
  routes:
    rest: { path: /**, url: 'http://127.0.0.1:${legacy!.port}/old/' }
    special: { path: /shop/special/**, serviceId: USERS, strip-prefix: false }
    orders: /shop/**
    own: { path: /own/**, url: 'forward:/local' }`,
    });
    const { call, logs } = await startGateway(
      {},
      {
        adapter,
        directory,
        env: { ZUUL_ROUTES_USERS: '/people/**' },
        controllers: [LocalController],
        services: { orders: [orders!.port], users: [users!.port], 'secret-x': [users!.port] },
      },
    );
    const expected = {
      '/api/shop/1?q=a%20b+c&d': 'orders /1?q=a%20b+c&d',
      '/api/shop': 'orders /',
      '/api/shop/special/1': 'users /shop/special/1',
      '/api/people/1': 'users /1',
      '/api/orders/1/': 'orders /1/',
      '/zuul/api/orders/1': 'orders /1',
      '/api/secret-x/1': 'legacy /old/secret-x/1',
      '/api/own/x?y': 'local /local/x?y',
      '/local/x': 'local /local/x',
      '/api/shop/admin/1': expect.stringContaining('Cannot GET'),
      '/orders/1': expect.stringContaining('Cannot GET'),
    };
    for (const [path, text] of Object.entries(expected)) {
      expect((await call(path)).text, path).toEqual(text);
    }
    const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '[1]' };
    expect((await call('/api/own/x', post)).text).toBe('local /local/x [1]');
    expect(logs.matching(/Routing .*\/api\/shop\/\*\* to orders/)).toHaveLength(1);
    expect(logs.matching(/Exposing .* Now: orders, users$/)).toHaveLength(1);
    expect(logs.matching(/no effect here: zuul.host.max-total-connections/)).toHaveLength(1);
    expect(logs.matching(/^warn/)).toEqual([expect.stringContaining('key is zuul.retryable')]);
  });

  it("serves a request that offers h2c as a plain one, the app's own too", async () => {
    const orders = await startProvider('orders');
    const setup = { adapter, services: { orders: [orders.port] }, controllers: [LocalController] };
    const { call } = await startGateway({}, setup);
    const headers = { connection: 'Upgrade', upgrade: 'h2c', 'content-type': 'application/json' };
    const post = { method: 'POST', headers, body: '[1]' };
    expect((await call('/local/x', post)).text).toBe('local /local/x [1]');
    expect((await call('/orders/x', post)).text).toBe('orders');
    expect(orders.requests).toMatchObject([{ body: '[1]' }]);
  });
});

it('starts bare, and by a decorator in either order beside forRoot', async () => {
  @Module({})
  @EnableZuulProxy()
  class Below {}
  @EnableZuulProxy()
  @Module({ imports: [ZuulProxyModule.forRootAsync({ useFactory: () => ({}) })] })
  class Above {}
  const orders = await echo('orders');
  for (const module of [ZuulProxyModule, Below, Above]) {
    const setup = { imports: [module], services: { orders: [orders.port] } };
    const { call, logs } = await startGateway({}, setup);
    expect((await call('/orders/1')).text).toBe('orders /1');
    expect(logs.matching(/Exposing/)).toHaveLength(1);
  }
});

it('keeps the prefix if asked', async () => {
  const services = { orders: [(await echo('orders')).port] };
  const { call } = await startGateway({ prefix: '/api/', stripPrefix: false }, { services });
  expect((await call('/api/orders/1')).text).toBe('orders /api/1');
});

it.each([{}, { decodeUrl: false, removeSemicolonContent: false }])(
  'lets no spelling pass an ignored pattern, with %j',
  async (options) => {
    const orders = await echo('orders');
    const { statuses } = await startGateway(
      { ...options, ignoredPatterns: ['/orders/admin/**', '/orders/env'] },
      { services: { orders: [orders.port] } },
    );
    const tails = ['x/../admin', 'x/%2e%2E/admin', '/admin', './admin', 'admin%2Fx', '%61dmin'];
    tails.push('admin;a/x', 'x/..;/admin', 'x%2f..%2fadmin', 'x\\..\\admin', 'ADMIN', 'env/');
    tails.push('admin%00', 'admin#', '%zz', ';/admin', 'x;%2f..%2fadmin');
    const paths = tails.map((tail) => `/orders/${tail}`);
    paths.push('//orders/admin', '/zuul/orders/admin', 'http://127.0.0.1/orders/admin');
    expect((await statuses(paths)).filter((status) => status !== 400 && status !== 404)).toEqual(
      [],
    );
    expect(orders.requests).toEqual([]);
  },
);

it('forwards the path that it matched', async () => {
  const services = { orders: [(await echo('orders')).port] };
  const strict = await startGateway({}, { services });
  const path = '/x/../orders//a%2Fb;v=1/%E4%B8%AD%20%252e';
  expect((await strict.call(path)).text).toBe('orders /a/b/%E4%B8%AD%20%252e');
  const keeping = await startGateway(
    { decodeUrl: false, removeSemicolonContent: false },
    { services },
  );
  expect((await keeping.call(path)).text).toBe('orders /a%2Fb;v=1/%E4%B8%AD%20%252e');
  const link = '/x/https%3A%2F%2Fexample.test%2Fa%2F';
  expect((await keeping.call(`/orders${link}`)).text).toBe(`orders ${link}`);
  const unclear = ['/orders%2Fa', '/%2Forders/a', '/orders/a%2F%2F..%2Fb', '/orders/%2F.'];
  expect(await keeping.statuses(unclear)).toEqual([400, 400, 400, 400]);
});

it('answers below the context path too', async () => {
  const { port } = await startProvider('any', ({ url, headers }, answer) =>
    answer.end(`${String(headers['x-forwarded-prefix'])} ${url}`),
  );
  const url = `http://127.0.0.1:${port}`;
  const routes = {
    auth: { path: '/auth/**', url },
    spelt: { path: '/api/spelt/**', url },
    own: { path: '/own/**', url: 'forward:/local' },
  };
  const { call, statuses } = await startGateway(
    { routes, ignoredPatterns: ['/auth/admin/**'] },
    { services: { orders: [port] }, properties: { 'server.servlet.context-path': '/api' } },
  );
  expect((await call('/api/auth/login')).text).toBe('/api/auth /login');
  expect((await call('/auth/login')).text).toBe('/auth /login');
  expect((await call('/api/orders/1')).text).toBe('/api/orders /1');
  expect((await call('/api/spelt/1')).text).toBe('/api/spelt /1');
  expect(await statuses(['/api/auth/admin/1', '/API/own/1'])).toEqual([404, 400]);
});

it('exposes no registry, alias or copy of itself', async () => {
  const { port } = await echo('any');
  const { services, statuses } = await startGateway({ ignoredServices: 'hidden' });
  services.set('marked', [serviceAt('marked', port, { isCoordinatingDiscoveryServer: 'true' })]);
  services.set('listed', [serviceAt('listed', 1, { hostName: 'localhost' })]);
  services.set('alias', [serviceAt('hidden', port)]);
  services.set('edge', [serviceAt('edge', port)]);
  const paths = [...services.keys()].map((name) => `/${name}/`);
  expect(await statuses(paths)).toEqual([404, 404, 404, 404]);
  services.set('marked', [serviceAt('marked', port)]);
  expect(await statuses(['/marked/'])).toEqual([404]);
});

it('reaches a real registry only by a route that names it', async () => {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}/eureka/`;
  const client = { serviceUrl: { defaultZone: url } };
  await startRegistry({ client, instance: { appname: 'phonebook' } }, { port });
  const imports = [ZuulProxyModule.forRoot({ routes: { phonebook: '/named/**' } })];
  const gateway = await startClient(url, {}, { host: { imports } });
  await expect.poll(() => gateway.discovery.getServices()).toEqual(['orders', 'phonebook']);
  const statusOf = async (path: string) => (await fetch(gateway.url + path)).status;
  expect(await statusOf('/phonebook/eureka/apps')).toBe(404);
  expect(await statusOf('/orders/named/eureka/apps')).toBe(404);
  expect(await statusOf('/named/eureka/apps')).toBe(200);
});

it('ends a loop', async () => {
  const port = await freePort();
  const routes = { all: { path: '/**', url: `http://127.0.0.1:${port}` } };
  expect((await (await startGateway({ routes }, { port })).call('/x')).status).toBe(508);
});

it.each([
  [{ routes: { edge: '/x/**' } }, 'leads to the gateway itself'],
  [{ routes: { a: { url: 'localhost:80' } } }, 'zuul.routes.a.url must be an http URL'],
  [{ routes: { a: '/{x:(}' } }, 'wrong regular expression'],
  [{ trustedProxies: 'everyone' }, 'zuul.trusted-proxies must list addresses'],
  [{ routes: { a: '/a/**=http://me:secret@127.0.0.1:1' } }, /^(?!.*secret).*not hold a login/],
  [{ routes: { a: '/a/**=lb://orders' } }, 'must be an http URL'],
  [{ routes: { a: { serviceId: 'http://127.0.0.1:1/?key=1' } } }, 'not hold a login, a query'],
  [{ ratelimit: { defaultPolicyList: [{ type: 'origin' }] } }, '[0] must have a limit'],
  [{ ratelimit: { defaultPolicyList: [{ limit: 1, type: 'role' }] } }, 'must list origin'],
])('refuses to start with %j', async (options, message) => {
  await expect(startGateway(options)).rejects.toThrow(message);
});
