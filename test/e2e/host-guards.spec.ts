import dns from 'node:dns';
import { once } from 'node:events';
import {
  Agent,
  type IncomingMessage,
  type RequestOptions,
  type Server,
  type ServerResponse,
} from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { All, Controller, Get, type INestApplication, Injectable, Req, Res } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  type RequestContext,
  ZuulFilter,
  type ZuulOptions,
  ZuulProxyModule,
} from '../../lib/gateway/index.js';
import { HttpHost } from '../../lib/host/http-host.js';
import { EurekaServerModule } from '../../lib/index.js';
import { RecordingLogger } from '../support/apps.js';
import { answerOf, open } from '../support/gateway-scene.js';
import { isolated, startRegistry } from '../support/registry.js';

const LOGIN = { authorization: `Basic ${btoa('ops:secret')}` };
const WEB_SOCKET = { connection: 'Upgrade', upgrade: 'websocket' };
const H2C = { connection: 'Upgrade', upgrade: 'h2c' };

@Controller()
class Own {
  held?: (text: string) => void;

  @Get(['eureka/report', 'admin/users', 'admin/users/:id', 'exact'])
  secret() {
    return 'secret';
  }

  @Get('open/slow')
  slow() {
    return new Promise((resolve) => (this.held = resolve));
  }

  @All('open/headers')
  headers(
    @Req() request: IncomingMessage & { raw?: IncomingMessage },
    @Res() reply: ServerResponse & { raw?: ServerResponse },
  ) {
    const { headers, rawHeaders, headersDistinct } = request.raw ?? request;
    (reply.raw ?? reply)
      .setHeader('X-Internal', 'app')
      .writeHead(200, { 'X-User': 'app', 'Set-Cookie': 'a=b' })
      .end(JSON.stringify({ headers, rawHeaders, headersDistinct }));
  }
}

@Injectable()
class LoginFilter extends ZuulFilter {
  filterType = () => 'pre' as const;
  override filterOrder = () => 0;
  run(context: RequestContext) {
    if (context.route.id.startsWith('guarded')) context.respond({ status: 401 });
    if (context.query === '?as=ann') context.requestHeaders['x-user'] = 'ann';
  }
}

const ZUUL: ZuulOptions = {
  ignoredServices: '*',
  ignoredHeaders: 'X-User',
  sensitiveHeaders: 'Cookie, Set-Cookie, Authorization, X-Internal',
  ignoredPatterns: '/admin/users/health, /public/**',
  routes: {
    guarded: { path: '/admin/**', url: 'forward:/admin' },
    guardedExact: { path: '/exact', url: 'forward:/' },
    open: { path: '/open/**', url: 'forward:/open' },
    strict: { path: '/strict/**', url: 'forward:/open', sensitiveHeaders: 'Cookie, Set-Cookie' },
    inward: { path: '/inward/**', url: 'forward:/eureka' },
  },
};

const HOSTS = {
  express: () => new ExpressAdapter(),
  // Nest 11 does not pass the app's forceCloseConnections on to Fastify.
  fastify: (force?: boolean) => new FastifyAdapter(force ? { forceCloseConnections: true } : {}),
  'lenient fastify': () =>
    new FastifyAdapter({
      rewriteUrl: ({ url = '' }) => url.replace(/^\/v1/, ''),
      routerOptions: {
        caseSensitive: false,
        ignoreDuplicateSlashes: true,
        ignoreTrailingSlash: true,
        useSemicolonDelimiter: true,
      } as object,
    }),
};

interface Setup {
  zuul?: ZuulOptions;
  host?: string;
  force?: boolean;
  prepare?: (app: INestApplication) => void;
}

/** A registry with a login and a gateway, in one app. */
async function start(kind: keyof typeof HOSTS, { zuul = ZUUL, ...setup }: Setup = {}) {
  const logs = new RecordingLogger();
  const args = ['--spring.security.user.name=ops', '--spring.security.user.password=secret'];
  const module = await Test.createTestingModule({
    imports: [
      ZuulProxyModule.forRoot(zuul),
      EurekaServerModule.forRoot(isolated({ config: { args } })),
    ],
    controllers: [Own],
    providers: [LoginFilter],
  })
    .setLogger(logs)
    .compile();
  const app = module.createNestApplication(HOSTS[kind](setup.force), {
    forceCloseConnections: setup.force,
  });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= app.close());
  onTestFinished(close);
  setup.prepare?.(app);
  await app.listen(0, setup.host ?? '127.0.0.1');
  const server = app.getHttpServer() as Server;
  const { port } = server.address() as AddressInfo;
  const call = async (path: string, options: RequestOptions = {}) => {
    const answer = await answerOf(open(port, path, options).end());
    return { status: answer.statusCode, headers: answer.headers, text: await text(answer) };
  };
  return { app, server, port, logs, call, close };
}

function spellingsOf(path: string) {
  const [, first = '', ...rest] = path.split('/');
  const escaped = `%${first.charCodeAt(0).toString(16)}${first.slice(1)}`;
  const names = [first, first.toUpperCase(), escaped, first.replace('k', '%E2%84%AA')];
  const starts = ['/', '//', '*', '/v1/', 'http://h/', 'HTTPS://h//', 'ftp://h/', '//u@h/'];
  const ends = ['', '/', ';a', '#', '?a#', ';/../../../x'];
  const paths = names.flatMap((name) => ['/', '\\'].map((slash) => [name, ...rest].join(slash)));
  return [...new Set(starts.flatMap((s) => paths.flatMap((p) => ends.map((e) => s + p + e))))];
}

function acceptWebSockets(server: Server) {
  server.on('upgrade', (_request, socket) => socket.end('HTTP/1.1 418 Host\r\n\r\n'));
}

describe.each(Object.keys(HOSTS) as (keyof typeof HOSTS)[])('on %s', (kind) => {
  it('asks for the login on every spelling that reaches a path below /eureka', async () => {
    const { call } = await start(kind, { zuul: { ignoredServices: '*' } });
    const agent = new Agent({ keepAlive: true });
    onTestFinished(() => agent.destroy());
    let reaching = 0;
    for (const path of spellingsOf('/eureka/report')) {
      if ((await call(path, { agent, headers: LOGIN })).text !== 'secret') continue;
      reaching++;
      expect((await call(path, { agent })).status, path).toBe(401);
    }
    expect(reaching).toBeGreaterThan(4);
    expect((await call('/eurekas')).status).toBe(404);
  });

  it('lets no spelling skip the filter of a forward: route', async () => {
    const { call } = await start(kind);
    const agent = new Agent({ keepAlive: true });
    onTestFinished(() => agent.destroy());
    const ids = [
      '..%2f..%2fx',
      '..%2f..%2fpublic',
      'HEALTH',
      'health;a',
      '%68ealth',
      'x%2f..%2fhealth',
    ];
    const paths = [...spellingsOf('/admin/users'), ...spellingsOf('/exact')];
    for (const path of [...paths, ...ids.map((id) => `/admin/users/${id}`), '/inward/report']) {
      expect([400, 401, 404], path).toContain((await call(path, { agent })).status);
    }
    expect((await call('/admin/users')).status).toBe(401);
    expect((await call('/admin/users/health')).text).toBe('secret');
    expect((await call('/inward/report', { headers: LOGIN })).text).toBe('secret');
  });

  it('lets no spelling choose a more open forward: route', async () => {
    const routes = {
      guarded: { path: '/admin/**', url: 'forward:/admin' },
      slash: { path: '/exact/', url: 'forward:/exact' },
      rest: { path: '/**', url: 'forward:/' },
    };
    const { call } = await start(kind, { zuul: { ignoredServices: '*', routes } });
    expect((await call('/Admin/users')).status).toBe(400);
    expect((await call('/v1/admin/users')).text).not.toBe('secret');
    expect((await call('/x/..//open/headers')).status).toBe(200);
    expect((await call('/exact')).status).toBe(400);
    expect((await call('/exact/')).status).not.toBe(400);
  });

  it('drops ignored and sensitive headers both ways on a forward: route', async () => {
    const { call } = await start(kind);
    const headers = {
      'X-User': 'forged',
      'X-Internal': 'forged',
      'X-Real-IP': 'forged',
      Cookie: 'c=d',
      'X-Many': ['1', '2'],
    };
    const plain = await call('/open/headers', { headers });
    expect(plain.text).not.toContain('forged');
    expect(JSON.parse(plain.text)).toMatchObject({
      headers: { cookie: 'c=d' },
      headersDistinct: { 'x-many': ['1', '2'] },
      rawHeaders: expect.arrayContaining(['Cookie']),
    });
    expect(Object.values(plain.headers)).not.toContain('app');
    expect(plain.headers['set-cookie']).toEqual(['a=b']);

    const named = await call('/open/headers?as=ann', { headers });
    expect(named.text.match(/"ann"|forged/g)).toEqual(['"ann"', '"ann"', '"ann"']);

    const strict = await call('/strict/headers', { headers });
    expect(strict.text).not.toContain('c=d');
    expect(strict.headers).not.toHaveProperty('set-cookie');
  });

  it('guards a WebSocket server of the app, even one attached after the start', async () => {
    const { call, server } = await start(kind);
    acceptWebSockets(server);
    const status = async (path: string, headers: object) =>
      (await call(path, { headers: { ...headers } })).status;
    for (const path of ['/Eureka/live', '/admin/live', '/inward/live']) {
      expect(await status(path, WEB_SOCKET), path).toBe(401);
    }
    expect(await status('/eureka/live', { ...WEB_SOCKET, ...LOGIN })).toBe(418);
    expect(await status('/open/live', WEB_SOCKET)).toBe(418);
    expect(await status('/eureka/apps', { ...H2C, ...LOGIN })).toBe(200);
  });

  it('adds no listener to a connection for 300 h2c offers', async () => {
    const { call, server, close } = await start(kind, { force: true });
    const sockets: Socket[] = [];
    server.on('connection', (socket) => sockets.push(socket));
    const options = { agent: new Agent({ keepAlive: true }), headers: { ...H2C, ...LOGIN } };
    const listeners = () =>
      sockets.map((socket) =>
        socket
          .eventNames()
          .map((name) => socket.listenerCount(name))
          .reduce((a, b) => a + b),
      );
    await call('/eureka/report', options);
    const before = listeners();
    for (let count = 0; count < 300; count++) {
      expect((await call('/eureka/report', options)).text).toBe('secret');
    }
    expect(listeners()).toEqual(before);
    await close();
    expect(sockets.map(({ destroyed }) => destroyed)).toEqual([true]);
  });
});

describe('Fastify on a localhost with two addresses', () => {
  // Not every machine has ::1, and macOS has no 127.0.0.2.
  const SECOND = process.platform === 'linux' ? '127.0.0.2' : '::1';
  function startOnBoth(setup: Setup = {}) {
    const { lookup } = dns;
    const both = ['127.0.0.1', SECOND].map((address) => ({ address }));
    const spy = vi.spyOn(dns, 'lookup').mockImplementation(((name: string, ...args: never[]) => {
      const [options, callback] = args as unknown as [{ all?: boolean }, (...a: unknown[]) => void];
      if (name === 'localhost' && options.all) return callback(null, both);
      Reflect.apply(lookup, dns, [name === 'localhost' ? '127.0.0.1' : name, ...args]);
    }) as never);
    onTestFinished(() => spy.mockRestore());
    return start('fastify', { ...setup, host: 'localhost' });
  }

  it.each(['127.0.0.1', SECOND])('gives the same answers on %s', async (host) => {
    const { call, logs, server } = await startOnBoth();
    const status = async (path: string, headers = {}) =>
      (await call(path, { host, headers })).status;
    expect(await status('/eureka/apps', LOGIN)).toBe(200);
    expect(await status('/eureka/apps', { ...LOGIN, ...H2C })).toBe(200);
    expect(await status('/eureka/report')).toBe(401);
    expect(await status('/admin/users')).toBe(401);
    acceptWebSockets(server);
    expect(await status('/admin/live', WEB_SOCKET)).toBe(401);
    expect(await status('/open/live', WEB_SOCKET)).toBe(418);
    expect(logs.matching(/Cannot/)).toEqual([]);
  });

  it('waits at shutdown for a request on the second address', async () => {
    const { app, call, close, server } = await startOnBoth();
    const own = app.get(Own);
    const answer = call('/open/slow', { host: SECOND });
    await vi.waitUntil(() => own.held);
    const closed = vi.fn();
    const closing = close().then(closed);
    await once(server, 'close');
    await expect(call('/exact', { host: SECOND })).rejects.toThrow('ECONNREFUSED');
    expect(closed).not.toHaveBeenCalled();
    own.held?.('late');
    expect((await answer).text).toBe('late');
    await closing;
  });

  it('ends a connection there with forceCloseConnections', async () => {
    const { port, close } = await startOnBoth({ force: true });
    const headers = {
      ...LOGIN,
      'content-length': 9,
      'content-type': 'application/json',
      expect: '100-continue',
    };
    const unfinished = open(port, '/eureka/apps/A', { host: SECOND, method: 'POST', headers });
    await once(unfinished, 'continue');
    const [[error]] = await Promise.all([once(unfinished, 'error'), close()]);
    expect(error).toMatchObject({ code: 'ECONNRESET' });
  });

  it('says so if it cannot reach the second server', async () => {
    // As if Fastify had come to fill its list in another way.
    const prepare = (app: INestApplication) => {
      const fastify = app.getHttpAdapter().getInstance();
      const key = Object.getOwnPropertySymbols(fastify).find((s) =>
        /serverBindings/.test(String(s)),
      );
      fastify.addHook('onReady', async () => void (fastify[key!] = []));
    };
    const { logs } = await startOnBoth({ prepare });
    await expect.poll(() => logs.matching(/^error: Cannot reach the second/)).toHaveLength(1);
  });
});

describe('the checks of private details', () => {
  it("say so if Fastify's options cannot be read", async () => {
    const prepare = (app: INestApplication) => {
      const adapter = app.getHttpAdapter();
      // It has the same API, and no symbols of its own.
      const opaque = new Proxy(adapter.getInstance(), {
        ownKeys: (target) =>
          Reflect.ownKeys(target).filter((key) => !/fastify\.options/.test(String(key))),
      });
      vi.spyOn(adapter, 'getInstance').mockReturnValue(opaque);
    };
    const { logs } = await start('fastify', { prepare });
    expect(logs.matching(/^warn: Cannot read this Fastify's options/)).toHaveLength(1);
  });

  it("say so if Node's connection listener is hidden, and h2c offers still work", async () => {
    const prepare = (app: INestApplication) => {
      const server = app.getHttpServer() as Server;
      const [own] = server.listeners('connection');
      server.removeAllListeners('connection').on('connection', (s) => own?.call(server, s));
    };
    const { logs, call } = await start('express', { prepare });
    expect(logs.matching(/^warn: Cannot find Node's own connection listener/)).not.toEqual([]);
    expect((await call('/eureka/apps', { headers: { ...H2C, ...LOGIN } })).status).toBe(200);
  });

  it('say so if the exclusions of the global prefix have another form', async () => {
    const { app, logs } = await start('express', { prepare: (it) => it.setGlobalPrefix('api') });
    app.get(ApplicationConfig).setGlobalPrefixOptions({ exclude: [{ path: 'health' } as never] });
    expect(app.get(HttpHost).globalPrefixFor('/health')).toBe('api');
    expect(logs.matching(/^warn: Cannot tell whether setGlobalPrefix/)).toHaveLength(1);
  });
});

describe('a login in the settings', () => {
  const startWith = (...keys: string[]) =>
    startRegistry({ config: { args: keys.map((key) => `--${key}`) } });
  const BOOT_ONE = ['security.user.name=ops', 'security.user.password=secret'];

  it("works in Boot 1.x's spelling", async () => {
    const { url } = await startWith(...BOOT_ONE, 'security.basic.enabled=true');
    expect((await fetch(`${url}/eureka/apps`)).status).toBe(401);
    expect((await fetch(`${url}/eureka/apps`, { headers: LOGIN })).status).toBe(200);
  });

  it.each([
    ['security.basic.enabled=false', 200],
    ['spring.security.user.password=other', 401],
  ])('gives way to %s, with a warning', async (key, status) => {
    const { url, logs } = await startWith(...BOOT_ONE, key);
    expect((await fetch(`${url}/eureka/apps`)).status).toBe(status);
    expect(logs.matching(/^warn: security.user is ignored/)).toHaveLength(1);
  });

  it.each(['security=strict', 'security.cors=true', 'eureka.security.basic.enabled=false'])(
    'is not asked for by %s',
    async (key) => {
      const { url } = await startWith(key);
      expect((await fetch(`${url}/eureka/apps`)).status).toBe(200);
    },
  );

  it.each([
    'eureka.security.basic.enabled=true',
    'security.user.name=ops',
    'security.user.password=',
    'security.user.passwd=secret',
    'security.basic.enabled=true',
    'spring.security.basic.enabled=true',
    'spring.security.user.pasword=secret',
    'spring.security.user.roles=ADMIN',
    'spring.security.users[0].password=secret',
    'spring.security.password=secret',
    'spring.security.oauth2.resourceserver.jwt.issuer-uri=http://127.0.0.1:1',
    'eureka.server.security.user.ops.password=secret',
  ])('stops the start if there is only %s', async (key) => {
    await expect(startWith(key)).rejects.toThrow(/asks for a login|password is missing/);
  });
});
