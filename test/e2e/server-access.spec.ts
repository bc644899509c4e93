import { request, type IncomingMessage } from 'node:http';
import { describe, expect, it } from 'vitest';
import type { EurekaServerOptions } from '../../lib/index.js';
import type { ServerRoutes } from '../../lib/server/api/server-routes.js';
import { partToken } from '../../lib/server/part-token.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { instance, wireInstance } from '../support/instances.js';
import { JSON_HEADERS, registryCalls, startRegistry } from '../support/registry.js';

const basic = (login: string, encoding?: BufferEncoding) => ({
  authorization: `Basic ${Buffer.from(login, encoding).toString('base64')}`,
});
const springUser = (user: Record<string, string>): EurekaServerOptions => ({
  config: { args: Object.entries(user).map(([key, v]) => `--spring.security.user.${key}=${v}`) },
});

const users = {
  reader: { password: 'r', roles: 'read' },
  orders: { password: 'o', token: 'orders-token', roles: 'register', apps: 'orders, shop-*-eu' },
  billing: { password: 'b', roles: 'read, register', apps: 'billing' },
  admin: { token: 'admin-token', roles: 'admin' },
  peer: { password: 'p', roles: 'peer' },
};
const SECURED = { server: { security: { users } }, ...springUser({ name: 'all', password: 'a' }) };
const CALLERS = {
  reader: basic('reader:r'),
  orders: basic('orders:o'),
  billing: basic('billing:b'),
  admin: { authorization: 'bearer admin-token' },
  peer: basic('peer:p'),
  spring: basic('all:a'),
};
const STRANGERS = [
  {},
  basic('reader:o'),
  basic('admin:'),
  basic('admin:admin-token'),
  { authorization: 'Bearer r' },
  { authorization: 'Basic admin-token' },
  { authorization: 'Bearer' },
];

const READERS = ['reader', 'billing', 'admin', 'peer', 'spring'];
const WRITERS = ['orders', 'admin', 'peer', 'spring'];
const PEERS = ['peer', 'spring'];
const READS = ['apps', 'apps/delta', 'apps/ORDERS', 'apps/ORDERS/1', 'instances/1', 'vips/orders'];
const REPLICATED = { 'x-netflix-discovery-replication': 'true' };
const RECORD = JSON.stringify({ instance: wireInstance('ORDERS', '1') });

/** Who is let in, the status that they get, and the request. */
type Row = [string[], number, string, string, string?, object?];
const MATRIX: Row[] = [
  ...[...READS, 'svips/x', 'status', 'serverinfo/statusoverrides', 'history'].map((path): Row => [
    READERS,
    200,
    'GET',
    path,
  ]),
  [READERS, 200, 'HEAD', 'watch'],
  [WRITERS, 204, 'POST', 'apps/orders', RECORD],
  [WRITERS, 200, 'PUT', 'apps/ORDERS/1'],
  [WRITERS, 200, 'PUT', 'apps/ORDERS/1/status?value=DOWN'],
  [WRITERS, 200, 'DELETE', 'apps/ORDERS/1/status'],
  [WRITERS, 200, 'PUT', 'apps/ORDERS/1/metadata?a=b'],
  [WRITERS, 200, 'DELETE', 'apps/ORDERS/1'],
  [['admin', ...PEERS], 400, 'PUT', 'asg/x/status'],
  [PEERS, 200, 'PUT', 'apps/ORDERS/1', undefined, REPLICATED],
  [PEERS, 204, 'POST', 'apps/ORDERS', RECORD, REPLICATED],
  [PEERS, 200, 'POST', 'peerreplication/batch', '{"replicationList":[]}'],
  [PEERS, 400, 'POST', 'peerreplication/compare', '{}'],
  [PEERS, 200, 'POST', 'peerreplication/pull', '{}'],
  [PEERS, 200, 'POST', 'peerreplication/history', '{"events":[]}'],
  [['admin', 'spring'], 200, 'POST', 'operations/drain', '{"app":"orders","force":true}'],
  [['admin', 'spring'], 200, 'POST', 'operations/restore', '{"app":"orders"}'],
  [['admin', 'spring'], 200, 'POST', 'operations/metadata', '{"app":"orders","set":{"a":"b"}}'],
  [READERS, 200, 'GET', '../_dashboard/app?app=orders'],
  [READERS, 200, 'GET', '../_dashboard/history'],
  [['admin', 'spring'], 200, 'GET', '../_dashboard/preview?operation=drain&app=orders'],
  [['admin', 'spring'], 200, 'POST', '../_dashboard/metadata', '{"app":"orders","set":{"a":"c"}}'],
  [['admin', 'spring'], 200, 'POST', '../extra/admin/only/here'],
  [['admin', 'spring'], 200, 'POST', '../actuator/refresh'],
];

/** Sends the path as it is typed, which `fetch` does not. */
function send(port: number, method: string, path: string, headers = {}) {
  return new Promise<IncomingMessage>((resolve, reject) => {
    const options = { host: '127.0.0.1', port, method, path, headers, agent: false };
    request(options, (response) => resolve(response.resume()))
      .on('error', reject)
      .end();
  });
}

describe.each(ADAPTERS)('a registry with users, on %s', (adapter) => {
  it('lets each role use its routes and no others', { timeout: 30_000 }, async () => {
    const properties = { 'management.endpoints.web.exposure.include': 'refresh' };
    const options = { ...SECURED, config: { ...SECURED.config, properties } };
    const { app, call, registry } = await startRegistry(options, { adapter });
    app.get<ServerRoutes>(partToken('ServerRoutes')).mount('extra', [
      {
        access: 'admin',
        method: 'POST',
        path: 'admin/only/here',
        handle: (c) => void c.response.end(),
      },
      {
        access: 'public',
        method: 'GET',
        path: 'for/all/here',
        handle: (c) => void c.response.end(),
      },
    ]);
    expect((await call('GET', '../extra/for/all/here')).status).toBe(200);

    for (const [allowed, status, method, path, body, extra] of MATRIX) {
      const statusFor = async (login: object) => {
        registry.register(instance('ORDERS', '1'));
        const before = registry.getApplications();
        const answer = await call(method, path, { ...JSON_HEADERS, ...extra, ...login }, body);
        if (answer.status >= 400) expect(registry.getApplications()).toEqual(before);
        return answer.status;
      };
      for (const [name, login] of Object.entries(CALLERS)) {
        const expected = allowed.includes(name) ? status : 403;
        expect(await statusFor(login), `${name}: ${method} ${path}`).toBe(expected);
      }
      for (const login of STRANGERS) expect(await statusFor(login), `${method} ${path}`).toBe(401);
    }
  });

  it('tells a stranger nothing, however the path is spelt', async () => {
    const { port, app } = await startRegistry(SECURED, { adapter });
    const paths = [
      '/eureka/apps',
      '//eureka//v2/apps/',
      '/eureka',
      '/eureka/nothing',
      '/eureka/apps/%ff',
      '/eureka/%61pps',
      '/eureka/apps;a=b',
      '/eureka/x/../apps',
      `http://127.0.0.1:${port}/eureka/apps`,
    ];
    const methods = ['GET', 'HEAD', 'OPTIONS', 'PATCH', 'DELETE'];
    for (const path of paths) {
      for (const method of methods) {
        const { statusCode, headers } = await send(port, method, path);
        expect([statusCode, headers['www-authenticate'], headers.allow], path).toEqual([
          401,
          'Basic realm="Eureka", charset="UTF-8"',
          undefined,
        ]);
      }
    }
    expect(app.get<ServerRoutes>(partToken('ServerRoutes')).refusals.get(401)).toBe(
      paths.length * methods.length,
    );
    for (const path of ['/EUREKA/apps', '/%65ureka/apps']) {
      expect((await send(port, 'GET', path)).statusCode).toBe(401);
    }
    for (const path of ['/x/../eureka/apps']) {
      expect((await send(port, 'GET', path)).statusCode).toBe(404);
    }
    expect((await send(port, 'PATCH', '/eureka/apps', CALLERS.reader)).statusCode).toBe(405);
    expect((await send(port, 'GET', '/eureka/nothing', CALLERS.reader)).statusCode).toBe(404);
  });
});

it('keeps a user to its app patterns, in names and VIP addresses', async () => {
  const { serviceUrl } = await startRegistry(SECURED);
  const { register } = registryCalls(serviceUrl, { authorization: 'Bearer orders-token' });
  const statuses = (apps: string[]) =>
    Promise.all(apps.map(async (app) => (await register(app, '1')).status));
  expect(await statuses(['Orders', 'shop-a-eu', 'shop--eu'])).toEqual([204, 204, 204]);
  expect(await statuses(['orders2', 'my-orders', 'shop-eu', 'shop-a-eu2'])).toEqual([
    403, 403, 403, 403,
  ]);
  for (const field of ['vipAddress', 'secureVipAddress']) {
    const answer = await register('orders', '2', { [field]: 'orders,billing' });
    expect(answer).toMatchObject({ status: 403, text: expect.stringContaining('VIP billing') });
  }
});

describe("Spring's user", () => {
  it.each([
    [{ name: 'eureka', password: '{noop}p@ss:w/rd!' }, basic('eureka:p@ss:w/rd!')],
    [{ password: 'pw' }, basic('user:pw')],
    [{ password: 'blåbär' }, basic('user:blåbär')],
    [{ password: 'blåbär' }, basic('user:blåbär', 'latin1')],
  ])('%j logs in', async (user, login) => {
    const { call, logs } = await startRegistry(springUser(user));
    expect((await call('GET', 'apps', login)).status).toBe(200);
    expect((await call('GET', 'apps')).status).toBe(401);
    expect(logs.matching(/is open/)).toEqual([]);
  });

  it('is missed once, at start', async () => {
    const { call, logs } = await startRegistry();
    await call('GET', 'apps');
    expect(logs.matching(/registry is open/)).toHaveLength(1);
  });
});

const withUsers = (listed: Record<string, object>) => ({ server: { security: { users: listed } } });
it.each([
  [springUser({ name: 'eureka' }), /password is missing/],
  [springUser({ password: '' }), /password is missing/],
  [springUser({ password: '{noop}' }), /password is empty/],
  [springUser({ password: '{bcrypt}s3cret' }), /not a bcrypt hash/],
  [springUser({ password: '{scrypt}s3cret' }), /hashed/],
  [withUsers({ a: { roles: 'read' } }), /needs a password or token/],
  [withUsers({ a: { password: '', roles: 'read' } }), /needs a password or token/],
  [withUsers({ a: { password: 's3cret' } }), /roles must be/],
  [withUsers({ a: { password: 's3cret', roles: 'read,write' } }), /roles must be/],
  [withUsers({ a: { token: 's3cret x', roles: 'read' } }), /without spaces/],
  [withUsers({ a: { token: 's3cret', roles: 'admin,register', apps: 'x' } }), /apps limits only/],
  [
    withUsers({ a: { token: 's3cret', roles: 'read' }, b: { token: 's3cret', roles: 'admin' } }),
    /same/,
  ],
])('does not start with a user that is set up by half (%#)', async (options, cause) => {
  const error = await startRegistry(options).then(String, (thrown: Error) => thrown.message);
  expect(error).toMatch(cause);
  expect(error).not.toContain('s3cret');
});

it('takes users from the environment', async () => {
  const env = {
    EUREKA_SERVER_SECURITY_USERS_OPS_PASSWORD: 'pw',
    EUREKA_SERVER_SECURITY_USERS_OPS_ROLES: 'read',
  };
  const { call } = await startRegistry({ config: { env } });
  expect((await call('GET', 'apps', basic('ops:pw'))).status).toBe(200);
  expect((await call('PUT', 'apps/A/1', basic('ops:pw'))).status).toBe(403);
});

it.each([
  [403, { 'sec-fetch-site': 'cross-site' }],
  [403, { 'sec-fetch-site': 'same-site', origin: 'http://registry.test', host: 'registry.test' }],
  [403, { origin: 'http://other.test' }],
  [403, { origin: 'http://registry.test:81', host: 'registry.test' }],
  [403, { origin: 'null' }],
  [200, { 'sec-fetch-site': 'same-origin', origin: 'https://proxy.test' }],
  [200, { origin: 'http://registry.test', host: 'Registry.test:80' }],
  [200, { origin: 'http://proxy.test', 'x-forwarded-host': 'proxy.test, inner.test' }],
])('answers %i to a write to an open registry with %j', async (status, headers) => {
  const { port, register, record } = await startRegistry();
  await register('A', '1');
  expect((await send(port, 'GET', '/eureka/apps', headers)).statusCode).toBe(200);
  expect((await send(port, 'DELETE', '/eureka/apps/A/1', headers)).statusCode).toBe(status);
  expect((await record('A', '1')) === undefined).toBe(status === 200);
});

it('serves a client that has a token', async () => {
  const { serviceUrl } = await startRegistry(
    withUsers({ orders: { token: 't0ken', roles: 'read,register', apps: 'orders' } }),
  );
  const { idsOf } = await startClient(serviceUrl, { client: { token: 't0ken\n' } });
  await expect.poll(() => idsOf('orders')).toHaveLength(1);
});

it('replicates between peers that log in, and knows its own URL without a login', async () => {
  const [one, two] = (await freePorts(2)) as [number, number];
  const start = (port: number, other: number) =>
    startPeer([serviceUrlAt(port), serviceUrlAt(other).replace('//', '//peer:p@')], SECURED, {
      port,
    });
  const [a, b] = [await start(one, two), await start(two, one)];
  a.registry.register(instance('A', '1'));
  await expect
    .poll(() => b.registry.getInstanceByAppAndId('A', '1'), { timeout: 5000 })
    .toBeDefined();
  expect(a.nodes.getPeers().map(({ url }) => url)).toEqual([serviceUrlAt(two)]);
});
