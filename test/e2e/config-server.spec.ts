import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { listUnreadSpringKeys } from '../../lib/client/spring-sections.js';
import { SystemClock } from '../../lib/common/system.clock.js';
import { setting } from '../../lib/config/setting.js';
import { Settings } from '../../lib/config/settings.js';
import { loadSources, type Occasion } from '../../lib/config/sources/sources.js';
import {
  loadSpringConfiguration,
  loadSpringConfigurationAsync,
} from '../../lib/config/configuration-loader.js';
import { ContextRefresher, EurekaClientModule } from '../../lib/index.js';
import { ADAPTERS, RecordingLogger, startApp } from '../support/apps.js';
import { configFolder } from '../support/config-folder.js';
import { FakeClock } from '../support/fake-clock.js';
import { mockConfigServer } from '../support/mock-config-server.js';
import { eureka, ON_LOOPBACK, serviceUrlOf } from '../support/processes.js';
import { startRegistry } from '../support/registry.js';

const C = 'spring.cloud.config';
const basic = (login: string) => `Basic ${Buffer.from(login).toString('base64')}`;
const serving = (values: Record<string, unknown>) => mockConfigServer(() => ({ 'a.yml': values }));
const folderWith = (keys: object, files = {}) =>
  configFolder({
    'application.yml': JSON.stringify({ 'spring.application.name': 'orders', ...keys }),
    ...files,
  });

async function load(keys: object, { files = {}, env = {}, occasion = 'start' as Occasion } = {}) {
  const logs = new RecordingLogger();
  Logger.overrideLogger(logs);
  const sources = await loadSources({ directory: folderWith(keys, files), env }, {}, occasion);
  const settings = new Settings(sources);
  await settings.onApplicationBootstrap();
  return Object.assign(settings, { logs });
}

describe('asking', () => {
  it('sends name, profiles, label, login, token and headers', async () => {
    const server = await mockConfigServer((path) =>
      path.endsWith('gone') ? 404 : { a: { k: 'remote' } },
    );
    const settings = await load({
      'spring.config.import': `configserver:http://ann:old@127.0.0.1:${server.port}/base`,
      [C]: {
        profile: 'dev,eu',
        label: 'gone,fix/a b',
        password: 'p:w',
        token: 't\n',
        headers: { 'X-Team': 'x' },
      },
    });
    expect(settings.get('k')).toBe('remote');
    expect(server.paths()).toEqual(['/base/orders/dev,eu/gone', '/base/orders/dev,eu/fix(_)a%20b']);
    expect(server.requests[1]!.headers).toMatchObject({
      authorization: basic('ann:p:w'),
      'x-config-token': 't',
      'x-team': 'x',
    });
    expect(settings.report()).toMatchObject({ warnings: [], withoutEffect: [] });
  });

  it.each([
    ['always', 'remote'],
    ['connection-timeout-only', undefined],
  ])('goes past a silent and a broken server as %s says', async (multipleUriStrategy, value) => {
    const servers = await Promise.all([
      mockConfigServer(() => undefined),
      mockConfigServer(() => 500),
      serving({ k: 'remote' }),
    ]);
    const uri = servers.map(({ url }) => url);
    const limits = { requestConnectTimeout: 250, requestReadTimeout: 250 };
    // On real time, a stall would also end the calls that are answered.
    const clock = new FakeClock();
    const after = vi.spyOn(SystemClock.prototype, 'after');
    after.mockImplementation((delayMs, callback) => clock.after(delayMs, callback));
    onTestFinished(() => after.mockRestore());
    const loading = load({ [C]: { uri, multipleUriStrategy, ...limits } });
    await expect.poll(() => servers[0]!.requests).toHaveLength(1);
    clock.advance(500);
    const settings = await loading;
    expect(settings.get('k')).toBe(value);
    expect(servers[1]!.requests).toHaveLength(1);
    expect(settings.logs.lines.join()).not.toContain('hunter2');
  });

  it('takes several URLs and retry parameters from an import', async () => {
    const down = await mockConfigServer(() => 503);
    const late = await mockConfigServer(() => (late.requests.length < 3 ? 503 : { a: { k: 1 } }));
    const query = 'fail-fast=true&max-attempts=3&initial-interval=1';
    const settings = await load({
      'spring.config.import': `configserver:${down.url}?${query},${late.url}`,
    });
    expect(settings.get('k')).toBe('1');
    expect(settings.logs.matching(/Attempt \d of 3/)).toHaveLength(2);
  });

  it('shows its certificate, and trusts only the given authority', async () => {
    const file = (name: string) => join(import.meta.dirname, '../fixtures/tls', name);
    const [cert, key, ca] = ['node.pem', 'node-key.pem', 'ca.pem'].map((name) =>
      readFileSync(file(name)),
    );
    const { url } = await mockConfigServer(() => ({ a: { k: 1 } }), {
      cert,
      key,
      ca,
      requestCert: true,
    });
    const valueTrusting = async (authority: string) => {
      const tls = {
        keyStore: file('node.p12'),
        keyStorePassword: 'changeit',
        trustCertificate: file(authority),
      };
      return (await load({ [C]: { uri: url, tls } })).get('k');
    };
    expect(await valueTrusting('ca.pem')).toBe('1');
    expect(await valueTrusting('other-ca.pem')).toBeUndefined();
  });

  it('asks nobody when it is turned off', async () => {
    const server = await serving({ k: 1 });
    await load({ 'spring.config.import': `configserver:${server.url}`, [`${C}.enabled`]: false });
    expect(server.requests).toEqual([]);
  });

  it('finds the server in the registry, with its path and login', async () => {
    const server = await serving({ 'shop.zone': 'z' });
    const registry = await startRegistry();
    await registry.register('CONFIG', 'c1', {
      hostName: '127.0.0.1',
      port: { $: server.port, '@enabled': 'true' },
      metadata: { configPath: '/config', user: 'bob', password: 'pw' },
    });
    const settings = await load({
      'spring.config.import': 'optional:configserver:',
      [`${C}.discovery`]: { enabled: true, serviceId: 'config' },
      'eureka.client.service-url.defaultZone': registry.serviceUrl,
      'eureka.instance.metadata-map.zone': '${shop.zone}',
    });
    expect(settings.get('eureka.instance.metadata-map.zone')).toBe('z');
    expect(server.requests).toMatchObject([
      { path: '/config/orders/default', headers: { authorization: basic('bob:pw') } },
    ]);
  });
});

describe('values', () => {
  it('ranks an import, and follows the profile that it activates', async () => {
    const base = { 'orders.yml': { a: 'r', b: 'r', c: 'r' } };
    const chooser = { 'orders-default.yml': { 'spring.profiles.active': 'dev' } };
    const server = await mockConfigServer((path) =>
      path.endsWith('dev')
        ? { 'orders-dev.yml': { c: 'r-dev', d: 'r-dev' }, ...base }
        : { ...chooser, ...base },
    );
    const settings = await load(
      { 'spring.config.import': `configserver:${server.url}`, a: 'local' },
      { files: { 'application-dev.yml': 'b: dev\nc: dev' }, env: { D: 'env' } },
    );
    expect(['a', 'b', 'c', 'd'].map((key) => settings.get(key))).toEqual([
      'r',
      'dev',
      'r-dev',
      'env',
    ]);
    expect(server.paths()).toEqual(['/orders/default', '/orders/dev']);
  });

  it.each([
    [{}, 'remote remote'],
    [{ [`${C}.override-system-properties`]: false }, 'env remote'],
    [{ [`${C}.override-none`]: true }, 'env file'],
    [{ [`${C}.override-none`]: true, [`${C}.allow-override`]: false }, 'remote remote'],
  ])('ranks the bootstrap form under %j', async (flags, expected) => {
    const server = await serving({ a: 'remote', b: 'remote', ...flags });
    const settings = await load({ [`${C}.uri`]: server.url, b: 'file' }, { env: { A: 'env' } });
    expect(`${settings.get('a')} ${settings.get('b')}`).toBe(expected);
  });

  it('names the keys that do nothing', async () => {
    const server = await serving({ 'spring.config.import': 'more.yml' });
    const settings = await load({ [C]: { uri: server.url, overrideNone: true, lable: 'x' } });
    listUnreadSpringKeys(settings);
    const { warnings, withoutEffect } = settings.report();
    expect(warnings).toContain('configserver:a.yml: a remote spring.config.import is not followed');
    expect([...warnings, ...withoutEffect].join()).toMatch(/^(?=.*overrideNone)(?=.*lable)/);
  });

  it('keeps the text of numbers', async () => {
    const source = '{"id":9007199254740993,"v":1.10,"n":80,"s":"80","q":"\\"1\\"","e":null}';
    const server = await mockConfigServer(
      () => `{"propertySources":[{"name":"a.yml","source":{"x":${source}}}]}`,
    );
    const directory = folderWith({ [`${C}.uri`]: server.url });
    const { x } = await loadSpringConfigurationAsync({ directory, env: {} });
    expect(x).toEqual({ id: '9007199254740993', v: '1.10', n: 80, s: '80', q: '"1"', e: '' });
  });

  it('refuses an encrypted value only where it is used', async () => {
    const server = await serving({ 'db.a': '{cipher}abc', 'invalid.db.b': '<n/a>', c: '${db.b}' });
    const keys = { 'spring.config.import': `configserver:${server.url}`, 'db.b': 'local' };
    const settings = await load(keys);
    expect(() => settings.get('db.a')).toThrow('configserver:a.yml: db.a is still encrypted');
    expect(() => settings.get('c')).toThrow('db.b is still encrypted');
    expect(settings.report().warnings).toEqual(['The Config Server did not decrypt db.a, db.b']);

    const loader = () => loadSpringConfigurationAsync({ directory: folderWith(keys), env: {} });
    const { app } = await startApp({ imports: [ConfigModule.forRoot({ load: [loader] })] });
    expect(() => app.get(ConfigService).get('db.b')).toThrow('db.b is still encrypted');
  });

  it('quotes no remote value in an error', async () => {
    const server = await serving({ 'x.a': 'hunter2', 'x.b': 'hunter2', plain: 'hunter2' });
    const settings = await load({ [`${C}.uri`]: server.url, 'x.c': '${plain}' });
    const b = setting.refine(setting.list(), ([entry]) => `cannot be ${entry}`);
    const bind = () => settings.bind('x', { a: setting.port(), b, c: setting.flag() });
    expect(bind).toThrow('configserver:a.yml: x.a must be a port number, got "******"');
    expect(bind).not.toThrow('hunter2');
  });
});

describe('without a server', () => {
  it.each([401, 404, 500, '<html>hunter2', '{"propertySources":[1]}'])(
    'goes on after %s, unless told to fail fast or refreshing',
    async (answer) => {
      const server = await mockConfigServer(() => answer);
      const keys = {
        'spring.config.import': `configserver:http://u:hunter2@127.0.0.1:${server.port}`,
      };
      const { logs } = await load(keys);
      expect(logs.lines).toEqual([expect.stringMatching(/^error: .*Starting without them$/)]);
      expect(logs.lines[0]).not.toContain('hunter2');
      await expect(load(keys, { occasion: 'refresh' })).rejects.toThrow('could not be read');
      const retry = { maxAttempts: 2, initialInterval: 1 };
      await expect(load({ ...keys, [C]: { failFast: true, retry } })).rejects.toThrow('fail-fast');
      expect(server.requests).toHaveLength(4);
    },
  );

  it.each([
    ['${NONE}', '${NONE}, which is not set'],
    ['u:hunter2@config', 'URL 1 must look like'],
  ])('goes on if the URL is %s', async (url, cause) => {
    const { logs } = await load({ 'spring.config.import': `optional:configserver:${url}` });
    expect(logs.lines).toEqual([expect.stringContaining(cause)]);
    expect(logs.lines[0]).not.toContain('hunter2');
  });

  it('starts from a private copy that was saved for the same question', async () => {
    let isUp = true;
    const server = await mockConfigServer((path) =>
      isUp ? { a: { 'spring.profiles.active': 'dev', k: path } } : 503,
    );
    const folder = configFolder({});
    const path = join(folder, 'copy.jsonl');
    const keys = {
      'spring.config.import': `configserver:${server.url}`,
      [`${C}.backup.path`]: path,
    };
    await load(keys);
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect(readFileSync(path, 'utf8')).toMatch(/^\{"format":"[^"]+config-server","version":1,/);

    isUp = false;
    const settings = await load(keys);
    expect(settings.get('k')).toBe('/orders/dev');
    expect(settings.logs.lines[0]).toContain(`Starting from ${path}, saved at`);
    expect(server.requests).toHaveLength(3);
    expect((await load({ ...keys, [`${C}.label`]: 'other' })).get('k')).toBeUndefined();
    await expect(load(keys, { occasion: 'refresh' })).rejects.toThrow('503');

    writeFileSync(path, readFileSync(path, 'utf8').replace('/orders/dev', '/orders/bad'));
    expect((await load(keys)).get('k')).toBeUndefined();
    expect(readdirSync(folder)).toEqual([expect.stringContaining('.damaged-')]);
  });
});

describe('apps', () => {
  const LOOPBACK = { 'eureka.instance': { hostname: 'localhost', ipAddress: '127.0.0.1' } };

  it.each(ADAPTERS)('gives ConfigService and the modules one answer, on %s', async (adapter) => {
    const registry = await startRegistry();
    const server = await serving({
      'eureka.client.service-url.defaultZone': registry.serviceUrl,
      'eureka.client.shutdown.drain': 0,
      'eureka.instance.instance-id': 'one',
      'db.port': 5432,
    });
    const directory = folderWith({
      ...LOOPBACK,
      'spring.config.import': `configserver:${server.url}`,
    });
    const loaders = [() => loadSpringConfigurationAsync({ directory, env: {} })];
    const imports = [ConfigModule.forRoot({ load: loaders }), EurekaClientModule.forRoot()];
    const { app, close } = await startApp({ imports }, { adapter });
    expect(app.get(ConfigService).get('db.port')).toBe(5432);
    await expect.poll(() => registry.record('ORDERS', 'one')).toBeDefined();
    expect(server.requests).toHaveLength(1);
    await close();
  });

  function appOn(url: string, parts: string) {
    const path = join(configFolder({}), 'copy.jsonl');
    const directory = folderWith({
      ...LOOPBACK,
      'spring.config.import': `configserver:${url}`,
      [`${C}.backup.path`]: path,
      'eureka.client.enabled': false,
    });
    const config = { directory, env: {} };
    const loader = () =>
      ConfigModule.forRoot({ load: [() => loadSpringConfigurationAsync(config)] });
    const start = () =>
      startApp({
        imports: [
          ...(parts.includes('loader') ? [loader()] : []),
          ...(parts.includes('modules') ? [EurekaClientModule.forRoot({ config })] : []),
        ],
      });
    return { start, saved: () => (existsSync(path) ? readFileSync(path, 'utf8') : '') };
  }

  it.each(['modules', 'loader and modules'])(
    'saves only accepted values, with %s',
    async (parts) => {
      const RENEWAL = 'eureka.instance.lease-renewal-interval-in-seconds';
      const values = { [RENEWAL]: '11' };
      const { start, saved } = appOn((await serving(values)).url, parts);
      const refresher = (await start()).app.get(ContextRefresher);
      expect(saved()).toContain('"11"');

      values[RENEWAL] = 'soon';
      await expect(start()).rejects.toThrow(RENEWAL);
      await expect(refresher.refresh()).rejects.toThrow(RENEWAL);
      await expect(refresher.refresh()).rejects.toThrow(RENEWAL);
      expect(saved()).toContain('"11"');

      values[RENEWAL] = '12';
      await refresher.refresh();
      expect(saved()).toContain('"12"');
    },
  );

  it('saves a copy and guards an encrypted top-level key with the loader alone', async () => {
    const { start, saved } = appOn((await serving({ pin: '{cipher}abc' })).url, 'loader');
    const pin = (await start()).app.get(ConfigService).get('pin');
    expect(() => `${pin}`).toThrow('pin is still encrypted');
    expect(() => JSON.stringify({ pin })).toThrow('pin is still encrypted');
    await expect.poll(saved).toContain('"pin"');
  });

  it('refuses a top-level key for as long as it is encrypted', async () => {
    const values = { pin: '{cipher}abc' };
    const { app } = await appOn((await serving(values)).url, 'loader and modules').start();
    const pinAfter = async (text: string) => {
      values.pin = text;
      await app.get(ContextRefresher).refresh();
      return () => app.get(ConfigService).get('pin');
    };
    expect(() => app.get(ConfigService).get('pin')).toThrow('pin is still encrypted');
    expect(await pinAfter('{cipher}def')).toThrow('pin is still encrypted');
    expect((await pinAfter('plain'))()).toBe('plain');
    expect(await pinAfter('{cipher}abc')).toThrow('pin is still encrypted');
    expect((await pinAfter('again'))()).toBe('again');
  });

  it('says that the synchronous loader lacks the values', async () => {
    const server = await serving({ k: 'remote' });
    const directory = folderWith({ [`${C}.uri`]: server.url, k: 'local' });
    const host = loadSpringConfiguration({ directory, env: {} });
    expect([host.k, server.requests]).toEqual(['local', []]);
    const settings = new Settings(await loadSources({}, { host }));
    expect(settings.get('k')).toBe('remote');
    expect(settings.report().warnings).toEqual([expect.stringContaining('ConfigurationAsync')]);
  });

  it('has "eureka config" ask only with --remote', async () => {
    const server = await serving({
      'eureka.client.region': 'mars',
      'eureka.client.token': 'hunter2',
    });
    const cwd = folderWith({ ...LOOPBACK, 'spring.config.import': `configserver:${server.url}` });
    const offline = await eureka(['config', '--client'], { cwd }).exited;
    expect([offline.code, server.requests]).toEqual([0, []]);
    expect(offline.stderr).toContain('The Config Server was not asked');
    const { stdout } = await eureka(['config', '--client', '--remote'], { cwd }).exited;
    expect(stdout).toMatch(/eureka.client.region +mars +configserver:a.yml/);
    expect(stdout).toMatch(/eureka.client.token +\*{6} +configserver:a.yml/);
  });

  it('has "eureka apps" learn where the registry is', async () => {
    const registry = await startRegistry();
    await registry.register('STOCK', 's1');
    const server = await serving({ 'eureka.client.service-url.defaultZone': registry.serviceUrl });
    const cwd = folderWith({ ...LOOPBACK, 'spring.config.import': `configserver:${server.url}` });
    expect((await eureka(['apps'], { cwd }).exited).stdout).toContain('STOCK');
  });

  it('has "eureka server" ask once', async () => {
    const server = await serving({ 'server.port': 0, 'server.servlet.context-path': '/far' });
    const cwd = folderWith({ 'spring.config.import': `configserver:${server.url}` });
    const command = eureka(['server', ...ON_LOOPBACK], { cwd });
    onTestFinished(command.kill);
    expect(await serviceUrlOf(command)).toMatch(/\/far\/eureka\/$/);
    expect(server.requests).toHaveLength(1);
  });
});
