import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { describe, expect, it, onTestFinished } from 'vitest';
import { SourceReloader } from '../../lib/config/refresh/source-reloader.js';
import {
  ContextRefresher,
  EnvironmentChangeEvent,
  EurekaEvents,
  loadSpringConfiguration,
  loadSpringConfigurationAsync,
} from '../../lib/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startProvider } from '../support/balancing.js';
import { startClient } from '../support/clients.js';
import { freePorts } from '../support/cluster.js';
import { settingsFile } from '../support/refresh.js';

const METADATA = 'eureka.instance.metadata-map';
const RENEWAL = 'eureka.instance.lease-renewal-interval-in-seconds';

async function start(file: { directory: string }, setup: Parameters<typeof startClient>[2] = {}) {
  const options = { client: { enabled: false }, config: { directory: file.directory } };
  const started = await startClient('http://127.0.0.1:1/', options, setup);
  const events: EnvironmentChangeEvent[] = [];
  started.app.get(EurekaEvents).on(EnvironmentChangeEvent, (event) => events.push(event));
  const refresher = started.app.get(ContextRefresher);
  return { ...started, events, refresher, metadata: () => started.own.getInfo().metadata };
}

describe('ContextRefresher', () => {
  it('gives the keys that were added, changed or removed, and logs no value', async () => {
    const via = { [`${METADATA}.via`]: '${app.colour}' };
    const file = settingsFile({
      'app.colour': 'crimson',
      'app.gone': 1,
      'app.someName': 1,
      ...via,
    });
    const app = await start(file);
    const keys = ['app.added', 'app.colour', 'app.gone', `${METADATA}.via`];
    const next = { 'app.colour': 'indigo', 'app.added': 1, 'app.some-name': 1, ...via };
    expect(await file.refresh(app, next)).toEqual(keys);
    expect(app.metadata().via).toBe('indigo');
    expect(await file.refresh(app, next)).toEqual([]);
    expect(app.events).toEqual([
      new EnvironmentChangeEvent(keys, []),
      new EnvironmentChangeEvent([], []),
    ]);
    expect(app.logs.matching(/Changed: app.added, app.colour/)).toHaveLength(1);
    expect(app.logs.matching(/crimson|indigo/)).toEqual([]);
  });

  it('names our keys that need a restart until they are put back, and applies none of them', async () => {
    const file = settingsFile();
    const app = await start(file);
    const changed = { [RENEWAL]: 7, 'spring.datasource.url': 'x', 'eureka.client.regoin': 'x' };
    await file.refresh(app, changed);
    await file.refresh(app, { ...changed, [`${METADATA}.a`]: 'b' });
    expect(app.own.getInfo().leaseInfo.renewalIntervalInSecs).toBe(30);
    await file.refresh(app, {});
    expect(app.events.map((event) => event.keysNeedingRestart)).toEqual([[RENEWAL], [RENEWAL], []]);
    expect(app.logs.matching(/need a restart: eureka.instance.lease-renewal/)).toHaveLength(2);
    expect(app.logs.matching(/eureka.client.regoin is not a known setting/)).toHaveLength(1);
  });

  it('changes nothing if a value is wrong, even one that would need a restart', async () => {
    const file = settingsFile({ [`${METADATA}.a`]: 'old' });
    const app = await start(file);
    await expect(
      file.refresh(app, { [`${METADATA}.a`]: 'new', [RENEWAL]: 'soon' }),
    ).rejects.toThrow(
      `application.properties:2: ${RENEWAL} must be a whole number of seconds, got "soon"`,
    );
    expect([app.metadata().a, app.events]).toEqual(['old', []]);
    expect(app.logs.matching(/error: The refresh has changed nothing.*seconds$/)).toHaveLength(1);
    expect(await file.refresh(app, { [`${METADATA}.a`]: 'new' })).toEqual([`${METADATA}.a`]);
  });

  it('refuses a file that is missing or empty, but follows a change of profile', async () => {
    const file = settingsFile({ 'spring.profiles.active': 'blue' });
    writeFileSync(join(file.directory, 'application-blue.yml'), `${METADATA}.a: blue`);
    const app = await start(file);
    writeFileSync(file.path, '');
    await expect(app.refresher.refresh()).rejects.toThrow(/is now missing or empty/);
    rmSync(file.path);
    await expect(app.refresher.refresh()).rejects.toThrow(/is now missing or empty/);
    expect(app.metadata().a).toBe('blue');
    await file.refresh(app, { 'spring.profiles.active': 'green' });
    expect(app.metadata().a).toBeUndefined();
  });

  it('keeps random values, even where their line has moved', async () => {
    const random = { [`${METADATA}.id`]: '${random.uuid}' };
    const file = settingsFile(random);
    const app = await start(file);
    const { id } = app.metadata();
    expect(await file.refresh(app, { 'app.first': 1, ...random })).toEqual(['app.first']);
    expect(app.metadata().id).toBe(id);
  });

  it('runs one refresh at a time, and gives those that wait a reading of their own', async () => {
    const file = settingsFile();
    const app = await start(file);
    // oxlint-disable-next-line typescript/unbound-method -- it is called with its instance below
    const { reload } = SourceReloader.prototype;
    onTestFinished(() => void (SourceReloader.prototype.reload = reload));
    const releases: (() => void)[] = [];
    SourceReloader.prototype.reload = async function () {
      const read = await reload.call(this);
      await new Promise<void>((release) => releases.push(release));
      return read;
    };
    const first = file.refresh(app, { 'app.a': 1 });
    await expect.poll(() => releases).toHaveLength(1);
    const later = [1, 2, 3].map((b) => file.refresh(app, { 'app.a': 1, 'app.b': b }));
    await new Promise(setImmediate);
    expect(releases).toHaveLength(1);
    releases[0]!();
    await expect.poll(() => releases).toHaveLength(2);
    releases[1]!();
    expect(await Promise.all([first, ...later])).toEqual([
      ['app.a'],
      ['app.b'],
      ['app.b'],
      ['app.b'],
    ]);
  });

  it("updates what our loader gave to ConfigService, and nothing of the app's own", async () => {
    const id = { 'app.id': '${random.uuid}' };
    const first = { 'app.size': 1, 'app.gone': 1, 'app.own': 1, 'old.a': 1, title: 'a', ...id };
    const file = settingsFile({ ...first, [`${METADATA}.a`]: 'first' });
    const load = [() => loadSpringConfiguration({ directory: file.directory, env: {} })];
    const imports = [ConfigModule.forRoot({ load, ignoreEnvFile: true, cache: true })];
    const app = await start(file, { host: { imports } });
    const config = app.app.get(ConfigService);
    config.get('app').own = 'mine';
    const before = { id: config.get('app.id'), env: { ...process.env } };
    const announced: unknown[] = [];
    config.changes$.subscribe(({ path }) => announced.push(path));

    for (const size of [2, 3]) {
      const next = { 'app.size': size, 'app.own': size, 'db.password': 'p', title: 'b', ...id };
      await file.refresh(app, { ...next, [`${METADATA}.a`]: size });
      expect(config.get('app')).toEqual({ size, own: 'mine', id: before.id, base: 1 });
      expect(app.metadata().a).toBe(String(size));
    }
    expect(['db.password', 'title', 'old.a'].map((key) => config.get(key))).toEqual([
      'p',
      'b',
      undefined,
    ]);
    expect(announced).toContain('app');
    expect({ ...process.env }).toEqual(before.env);
    await expect(file.refresh(app, { 'app.size': 4, [RENEWAL]: 'x' })).rejects.toThrow(RENEWAL);
    expect(config.get('app.size')).toBe(3);
  });

  it('takes one new answer of a Config Server, and keeps the old one if the server fails', async () => {
    let status = 200;
    let answers = 0;
    const server = await startProvider('config', (_, response) => {
      const source = { [`${METADATA}.a`]: `v${++answers}`, 'db.password': '{cipher}abc' };
      response.writeHead(status, { 'content-type': 'application/json' });
      response.end(JSON.stringify({ name: 'a', propertySources: [{ name: 'a.yml', source }] }));
    });
    const file = settingsFile({
      'spring.config.import': `optional:configserver:http://127.0.0.1:${server.port}`,
    });
    const load = [() => loadSpringConfigurationAsync({ directory: file.directory, env: {} })];
    const imports = [ConfigModule.forRoot({ load, ignoreEnvFile: true })];
    const app = await start(file, { host: { imports } });
    const config = app.app.get(ConfigService);
    const values = () => [app.metadata().a, config.get(`${METADATA}.a`)];
    expect(await app.refresher.refresh()).toEqual([`${METADATA}.a`]);
    expect(values()).toEqual(['v2', 'v2']);
    expect(() => config.get('db.password')).toThrow(/still encrypted/);
    status = 500;
    await expect(app.refresher.refresh()).rejects.toThrow(/500/);
    expect(values()).toEqual(['v2', 'v2']);
  });
});

describe.each(ADAPTERS)('POST /actuator/refresh on %s', (adapter) => {
  const INCLUDE = { 'management.endpoints.web.exposure.include': 'health,refresh' };
  const TOKEN = { 'management.endpoint.refresh.token': 'first' };
  const post = (url: string, token = 'first', headers = {}, method = 'POST') =>
    fetch(`${url}/actuator/refresh`, {
      method,
      headers: { authorization: `Bearer ${token}`, ...headers },
    });

  it.each([
    [TOKEN, /token is ignored/],
    [INCLUDE, /is off until management.endpoint.refresh.token is set/],
    [{ ...INCLUDE, ...TOKEN, 'management.endpoints.web.exposure.exclude': '*' }, /is ignored/],
    [{ ...INCLUDE, ...TOKEN, 'management.endpoint.refresh.enabled': false }, /is ignored/],
    [{ ...INCLUDE, ...TOKEN, 'management.endpoint.refresh.access': 'none' }, /is ignored/],
  ])('is off with %j', async (keys, warning) => {
    const { url, logs } = await start(settingsFile(keys), { adapter });
    expect((await post(url)).status).toBe(404);
    expect(logs.matching(warning)).toHaveLength(1);
  });

  it('answers the holder of the token with the keys or the cause, and nobody else', async () => {
    const file = settingsFile(TOKEN, INCLUDE);
    const { url, events } = await start(file, { adapter });
    file.write({ 'management.endpoint.refresh.token': 'second', [RENEWAL]: 5 });
    expect((await post(url, 'wrong')).status).toBe(401);
    expect((await post(url, '')).status).toBe(401);
    expect((await post(url, 'first', {}, 'GET')).status).toBe(405);
    expect((await post(url, 'first', { origin: 'http://other.test' })).status).toBe(403);
    expect(events).toEqual([]);

    const answer = await post(url);
    expect(await answer.json()).toEqual([RENEWAL, 'management.endpoint.refresh.token']);
    expect(answer.headers.get('x-eureka-restart-needed')).toBe(RENEWAL);
    expect((await post(url)).status).toBe(401);

    file.write({});
    const refusal = await post(url, 'second');
    expect([refusal.status, await refusal.json()]).toEqual([
      500,
      { message: 'management.endpoint.refresh.token is no longer set' },
    ]);
  });

  it.each([
    ['/manage/', '/manage/refresh'],
    ['/', '/refresh'],
  ])('moves with the base path %s', async (basePath, path) => {
    const keys = { ...INCLUDE, ...TOKEN, 'management.endpoints.web.base-path': basePath };
    const { url } = await start(settingsFile(keys), { adapter });
    const request = { method: 'POST', headers: { authorization: 'Bearer first' } };
    expect((await fetch(url + path, request)).status).toBe(200);
    expect((await post(url)).status).toBe(404);
  });

  it('is on the management port alone where there is one', async () => {
    const [port] = await freePorts(1);
    const file = settingsFile({ ...INCLUDE, ...TOKEN, 'management.server.port': port! });
    const { url } = await start(file, { adapter });
    await expect.poll(async () => (await post(`http://127.0.0.1:${port}`)).status).toBe(200);
    expect((await post(url)).status).toBe(404);
  });
});
