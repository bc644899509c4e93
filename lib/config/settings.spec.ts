import { describe, expect, expectTypeOf, it } from 'vitest';
import { configFolder } from '../../test/support/config-folder.js';
import { renderSettings } from '../cli/settings-table.js';
import type { ConfigOptions } from './config-options.js';
import type { Schema } from './schema.js';
import { noEffect, setting } from './setting.js';
import { createSettings } from './settings.js';

const schema = {
  enabled: setting.flag(true),
  name: setting.text('${spring.application.name:unknown}'),
  hostname: setting.text(),
  port: setting.port(),
  portEnabled: setting.flag(false),
  leaseSeconds: setting.seconds(30),
  wait: setting.duration(1000),
  share: setting.fraction(0.85),
  status: setting.choice(['UP', 'OUT_OF_SERVICE'], 'UP'),
  pin: setting.secret(),
  serviceUrl: setting.map(
    setting.refine(setting.list(), (urls) =>
      urls.every((url) => url.startsWith('http')) ? undefined : 'must hold http URLs',
    ),
    { defaultZone: ['http://localhost/'] },
  ),
  metadataMap: setting.map(setting.text()),
  routes: setting.map({ path: setting.text(), stripPrefix: setting.flag(true) }),
  hook: setting.code<{ run(): void }>(),
  poolSize: noEffect('JVM only'),
} satisfies Schema;

function load(yaml: string, config: ConfigOptions = {}) {
  const directory = configFolder({ 'application.yml': yaml });
  const settings = createSettings({ directory, env: {}, ...config });
  return { settings, values: settings.bind('eureka.client', schema) };
}
const client = (...lines: string[]) => ['eureka.client:', ...lines].join('\n  ');

describe('binding', () => {
  it('fills in defaults, and types a value as optional only without one', () => {
    const { values } = load('');
    expect(values).toMatchObject({ enabled: true, name: 'unknown', port: undefined, wait: 1000 });
    expectTypeOf(values.port).toEqualTypeOf<number | undefined>();
    expectTypeOf(values.leaseSeconds).toEqualTypeOf<number>();
    expectTypeOf(values.status).toEqualTypeOf<'UP' | 'OUT_OF_SERVICE'>();
  });

  it.each([
    ['enabled: False', { enabled: false }],
    ['ENABLED: "off "', { enabled: false }],
    ['lease_seconds: 1_000', { leaseSeconds: 1000 }],
    ['lease-seconds:', { leaseSeconds: 30 }],
    ['hostname: ${NONE:}', { hostname: undefined }],
    ['wait: 25s', { wait: 25_000 }],
    ['wait: PT1M0.5S', { wait: 60_500 }],
    ['wait: 20', { wait: 20 }],
    ['share: .5', { share: 0.5 }],
    ['status: out-of-service', { status: 'OUT_OF_SERVICE' }],
    ['name: @artifactId@', { name: '@artifactId@' }],
  ])('reads %s', (line, expected) => {
    expect(load(client(line)).values).toMatchObject(expected);
  });

  it.each<[string, ConfigOptions]>([
    [client('serviceUrl.defaultZone: http://a , http://b,'), {}],
    [client('service-url.default-zone: [http://a, http://b]'), {}],
    [client('service-url.defaultZone[1]: http://b', 'service-url.defaultZone[0]: http://a'), {}],
    ['', { env: { EUREKA_CLIENT_SERVICEURL_DEFAULTZONE: 'http://a,http://b' } }],
    ['', { env: { EUREKA_CLIENT_SERVICE_URL_DEFAULT_ZONE: 'http://a,http://b' } }],
    ['', { env: { 'eureka.client.serviceUrl.defaultZone': 'http://a,http://b' } }],
    [
      client('serviceUrl.defaultZone: [http://x, http://y, http://z]'),
      {
        env: {
          EUREKA_CLIENT_SERVICE_URL_DEFAULTZONE_0: 'http://a',
          EUREKA_CLIENT_SERVICE_URL_DEFAULTZONE_1: 'http://b',
        },
      },
    ],
  ])('finds the same list in %j %j', (yaml, config) => {
    const { values } = load(yaml, config);
    expect(values.serviceUrl).toEqual({ defaultZone: ['http://a', 'http://b'] });
  });

  it('keeps map keys and values as typed, and merges sources', () => {
    const yaml = client(
      'metadata-map: {version: 1.10, buildId: 007, my.key: a, "[a/b.c]": yes, a_b: "", gitRef: x}',
      'routes: {b: {path: /b}, "[a.1]": {strip-prefix: no}}',
    );
    const env = { EUREKA_CLIENT_METADATAMAP_GITREF: 'y', EUREKA_CLIENT_METADATA_MAP_X_Y: 'z' };
    const { metadataMap, routes } = load(yaml, { env }).values;
    expect(metadataMap).toEqual({
      version: '1.10',
      buildId: '007',
      'my.key': 'a',
      'a/b.c': 'yes',
      a_b: '',
      gitRef: 'y',
      'x.y': 'z',
    });
    expect(Object.entries(routes)).toEqual([
      ['b', { path: '/b', stripPrefix: true }],
      ['a.1', { stripPrefix: false }],
    ]);
  });

  it("does not take the number that ends a zone's name for a place in a list", () => {
    const env = { EUREKA_CLIENT_SERVICEURL_US_EAST_1: 'http://a,http://b' };
    expect(load('', { env }).values.serviceUrl['us.east.1']).toEqual(['http://a', 'http://b']);
  });

  it('hands over a value from code untouched', () => {
    const hook = { run() {} };
    const { values, settings } = load('', { properties: { 'eureka.client.hook': hook } });
    expect(values.hook).toBe(hook);
    expect(settings.report().warnings).toEqual([]);
  });

  it('reports every wrong value with file, line, key and cause', () => {
    const yaml = client(
      'port: eighty',
      'leaseSeconds: 0',
      'wait: [1]',
      'serviceUrl.eu: user:hunter2@a',
      'metadataMap: x',
      'hook: x',
    );
    expect(() => load(yaml)).toThrow(
      [
        'application.yml:2: eureka.client.port must be a port number, got "eighty"',
        'application.yml:3: eureka.client.lease-seconds must be at least 1, got "0"',
        'application.yml:4: eureka.client.wait must be a duration such as 25s, 500ms or PT1S, got a list',
        'application.yml:5: eureka.client.service-url.eu must hold http URLs, got "user:******@a"',
        'application.yml:6: eureka.client.metadata-map must hold named entries, such as eureka.client.metadata-map.<name>',
        'application.yml:7: eureka.client.hook can only be set in code',
      ].join('\n'),
    );
  });
});

describe('placeholders', () => {
  it.each([
    ['${A:${b.c:x}}', {}, 'x'],
    ['${A:${b.c:x}}', { B_C: 'y' }, 'y'],
    ['${A:http://h:1/}', {}, 'http://h:1/'],
    ['${${A}}', { A: 'B', B: 'z' }, 'z'],
    ['${ZONE:z}\nzone: ${ZONE:y}', {}, 'z'],
    ['a\\${b} ${open', {}, 'a${b} ${open'],
    ['${random.int[4,5]}', {}, '4'],
  ])('resolves %j with %j', (text, env, expected) => {
    expect(load(client(`name: ${text}`), { env }).values.name).toBe(expected);
  });

  it('keeps random values while defaults are added', () => {
    const { settings, values } = load(client('name: ${random.uuid}', 'hostname: ${ip:none}'));
    settings.addDefaults('detected', { ip: '127.0.0.1' });
    expect(values.name).toMatch(/^[\da-f-]{36}$/);
    expect(settings.bind('eureka.client', schema)).toEqual({ ...values, hostname: '127.0.0.1' });
    expect([settings.isSet('ip'), settings.isSet('eureka')]).toEqual([false, true]);
  });

  it('names a cycle, a missing key and a runaway expansion', () => {
    expect(() => load('a: ${eureka.client.name}\neureka.client.name: ${a}')).toThrow(
      'cycle: eureka.client.name -> a -> eureka.client.name',
    );
    expect(() => load(client('name: ${NONE}'))).toThrow(
      'application.yml:2: eureka.client.name refers to ${NONE}, which is not set',
    );
    const doubling = Array.from({ length: 40 }, (_, n) => `k${n}: \${k${n + 1}:}\${k${n + 1}:}\n`);
    expect(() => load(doubling.join('') + client('name: ${k0}'))).toThrow('expands to more than');
  });
});

describe('the audit', () => {
  it('passes over empty groups, helper keys and foreign variables', () => {
    const env = {
      EUREKA_URL: 'x',
      EUREKA_SERVER_PORT: 'tcp://127.0.0.1:1',
      EUREKA_SERVER_SERVICE_HOST: '127.0.0.1',
      EUREKA_CLIENT_ENABELD: 'false',
    };
    const yaml = 'eureka:\n  client:\n  helper: a\neureka.client.name: ${eureka.helper}';
    expect(load(yaml, { env }).settings.report().warnings).toEqual([
      expect.stringMatching(/EUREKA_CLIENT_ENABELD .* eureka.client.enabled\.$/),
    ]);
  });

  it('lets a feature answer for keys that another one disowns, and for its own root', () => {
    const { settings } = load('eureka.server: {on: true, onn: true}\nzuul.x: 1');
    settings.bind('eureka', { server: noEffect('no server') });
    expect(settings.report()).toMatchObject({
      warnings: [],
      withoutEffect: ['eureka.server.on', 'eureka.server.onn'],
    });
    settings.bind('eureka.server', { on: setting.flag(false) });
    settings.audit('zuul');
    expect(settings.report()).toMatchObject({
      warnings: [expect.stringContaining('server.onn'), expect.stringContaining('zuul.x')],
      withoutEffect: [],
    });
  });
});

describe('eureka config', () => {
  const yaml = client(
    'pin: hunter2',
    'port: 80',
    'hostname: ${DB_PASSWORD}',
    'serviceUrl.defaultZone: http://u:hunter2@ss:w/rd!@a/, http://v:${DB_PASSWORD}@b:1/',
    'metadataMap: {user.password: hunter2, link: "http://a/?token=hunter2"}',
  );
  const render = (json: boolean) =>
    renderSettings(load(yaml, { env: { DB_PASSWORD: 'hunter2' } }).settings, json);

  it('prints values with their origins, and no secret', () => {
    expect(render(false)).toMatch(/^eureka\.client\.port +80 +application\.yml:3$/m);
    expect(render(false) + render(true)).not.toContain('hunter2');
  });

  it('masks a private key, whatever key holds it', () => {
    const pem = '-----BEGIN PRIVATE KEY-----\nhunter2\n-----END PRIVATE KEY-----';
    const { settings } = load('', { env: { EUREKA_CLIENT_HOSTNAME: pem } });
    expect(renderSettings(settings, true)).not.toContain('hunter2');
  });

  it('prints one flat object', () => {
    expect(JSON.parse(render(true))).toMatchObject({
      'eureka.client.lease-seconds': 30,
      'eureka.client.service-url.defaultZone': 'http://u:******@a/,http://v:******@b:1/',
    });
  });
});
