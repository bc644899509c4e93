import { homedir } from 'node:os';
import { describe, expect, it } from 'vitest';
import { configFolder } from '../../test/support/config-folder.js';
import { serverConfigOf } from '../cli/server-config.js';
import { resolveClientSettings } from '../client/client-settings.js';
import { GatewaySettings } from '../gateway/gateway-settings.js';
import { ServerSettings } from '../server/server-settings.js';
import type { ConfigOptions } from './config-options.js';
import { loadSpringConfiguration } from './configuration-loader.js';
import { setting } from './setting.js';
import { createSettings } from './settings.js';

const ON_LOOPBACK = { 'eureka.instance.ip-address': '127.0.0.1', 'eureka.instance.appname': 'a' };

async function load(files: Record<string, string>, config: ConfigOptions = {}, host?: object) {
  const directory = configFolder(files);
  const settings = createSettings(
    { directory, env: {}, properties: ON_LOOPBACK, ...config },
    { host },
  );
  const resolved = await resolveClientSettings(settings, { runsRegistry: false });
  return { settings, ...settings.report(), resolved };
}
const yml = (...lines: string[]) => ({ 'application.yml': lines.join('\n') });
const properties = (...lines: string[]) => ({ 'application.properties': lines.join('\n') });

describe('keys without effect', () => {
  const file = properties(
    'server.port=8080',
    'server.tomcat.threads.max=9',
    'management.endpoints.web.exposure.include=*',
    'spring.cloud.discovery.reactive.enabled=false',
    'spring.cloud.gateway.metrics.enabled=true',
    'spring.cloud.stream.default-binder=kafka',
    'spring.datasource.url=${NOT_SET}',
    'security.require-ssl=true',
  );
  const ofClient = [
    'server.tomcat.threads.max',
    'management.endpoints.web.exposure.include',
    'spring.cloud.discovery.reactive.enabled',
  ];

  it('are named only for the features in use', async () => {
    const { settings, warnings, withoutEffect } = await load(file);
    expect([warnings, withoutEffect]).toEqual([[], ofClient]);
    new GatewaySettings(settings);
    new ServerSettings(settings);
    expect(settings.report().withoutEffect).toEqual([
      ...ofClient,
      'spring.cloud.gateway.metrics.enabled',
      'security.require-ssl',
    ]);
  });

  it('leave the list once a schema binds them', async () => {
    const { settings } = await load(file);
    settings.bind('server.tomcat.threads', { max: setting.integer() });
    expect(settings.report().withoutEffect).toEqual(ofClient.slice(1));
  });

  it('are grouped when they are many', async () => {
    const lines = Array.from({ length: 30 }, (_, n) => `management.metrics.tags.t${n}=x`);
    const { withoutEffect, unread } = await load(properties(...lines, 'server.shutdown=graceful'));
    expect(withoutEffect).toEqual(['30 keys below management.metrics.tags', 'server.shutdown']);
    expect(unread).toHaveLength(31);
  });

  it('include no variable that merely looks like a key', async () => {
    const env = {
      SERVER_SOFTWARE: 'x',
      MANAGEMENT_API_URL: 'x',
      MANAGEMENT_PORT: 'tcp://127.0.0.1:80',
      MANAGEMENT_SERVER_SERVICE_HOST: '127.0.0.1',
      SERVER_TOMCAT_ACCEPT_COUNT: '1',
    };
    const { warnings, withoutEffect } = await load({}, { env });
    expect([warnings, withoutEffect]).toEqual([[], ['SERVER_TOMCAT_ACCEPT_COUNT']]);
  });

  it('include none that the app may read through ConfigService', async () => {
    const directory = configFolder(yml('server: {address: 127.0.0.1, tomcat.accept-count: 1}'));
    const host = { ...loadSpringConfiguration({ directory, env: {} }) };
    const withLoader = await load({}, { directory }, host);
    expect(withLoader.withoutEffect).toEqual(['server.tomcat.accept-count']);
    expect((await load({}, {}, { server: { host: 'x' } })).withoutEffect).toEqual([]);
  });
});

describe("Spring Boot 1.x's names", () => {
  it('work, in any spelling', async () => {
    const file = yml('server.contextPath: /a', 'management.context-path: /m');
    const { resolved, warnings, withoutEffect } = await load(file, {
      env: { MANAGEMENT_PORT: '81' },
    });
    expect(resolved.webServer.servlet.contextPath).toBe('/a');
    expect(resolved.management).toMatchObject({ port: 81, basePath: '/m' });
    expect([warnings, withoutEffect]).toEqual([[], []]);
  });

  it('give way to the present name', async () => {
    const { resolved, withoutEffect } = await load(yml('management: {server.port: 2, port: 1}'));
    expect([resolved.management.port, withoutEffect]).toEqual([2, ['management.port']]);
  });

  it.each(['eighty', '${NOT_SET}', '70000'])('do not stop the start with %s', async (value) => {
    const { resolved, warnings } = await load(yml(`management.port: ${value}`));
    expect(resolved.management.port).toBeUndefined();
    expect(warnings).toEqual([expect.stringMatching(/^application.yml:1: .*is ignored$/)]);
  });
});

describe('one key in two spellings', () => {
  it.each([
    ['register-with-eureka=false', 'registerWithEureka=true', 2],
    ['registerWithEureka=true', 'register-with-eureka=false', 1],
    ['registerWithEureka=true', 'register_with_eureka=false', 1],
  ])('is false for %s, then %s', async (first, second, line) => {
    const file = properties(`eureka.client.${first}`, `eureka.client.${second}`);
    const { resolved, warnings } = await load(file);
    expect(resolved.client.registerWithEureka).toBe(false);
    expect(warnings).toEqual([expect.stringMatching(`^application.properties:${line}: .*too`)]);
  });

  it('is two keys in a map', async () => {
    const { resolved, warnings } = await load(yml('eureka.instance.metadata-map: {a-b: 1, ab: 2}'));
    expect([resolved.instance.metadataMap, warnings]).toEqual([{ 'a-b': '1', ab: '2' }, []]);
  });
});

describe('slips', () => {
  it.each<[Record<string, string>, RegExp]>([
    [yml('server:', '  port:8081'), /yml:2: .*"port: /],
    [yml('server:', '  port：8081'), /yml:2: .*"port: /],
    [yml('server:', '  port:\u00a08081'), /yml:2: .*"port: /],
    [yml('server:', '  port=8081'), /yml:2: .*"port: /],
    [yml('spring.profiles:', '  active:dev'), /yml:2: .*"active: /],
    [yml('server:', '\u00a0\u00a0port: 8081'), /yml:2: .*no-break/],
    [yml('spring:', '  eureka.client.region: x'), /yml:2: .*mean eureka.client.region/],
    [yml('spring:', '  server.port: 1'), /yml:2: .*mean server.port/],
    [yml('sever.port: 1'), /yml:1: .*mean server.port/],
    [yml('spring.profile.active: a'), /yml:1: .*mean spring.profiles.active/],
    [yml('eurkea.client.serviceUrl.defaultZone: x'), /yml:1: .*mean eureka.client.service-url/],
    [yml('spring.application.name: @project.artifactId@'), /yml:1: .*Maven/],
    [yml('spring.application.name: "@project.artifactId@"'), /yml:1: .*Maven/],
    [yml('spring.application.name: “orders”'), /yml:1: .*typographic/],
    [yml('spring.application.name: ${NAME:a'), /yml:1: .*closing brace/],
    [yml('spring.application.name: $NAME'), /yml:1: .*nothing has filled in/],
    [properties('server.port：8081'), /properties:1: server.port is not set.*colon/],
    [properties('eureka.client.password＝hunter2'), /properties:1: (?!.*hunter2).*colon/],
    [properties('\u200bserver.port=1'), /properties:1: server.port is not set/],
    [properties('eureka.client.fetch–registry=false'), /properties:1: .*look-alike/],
    [properties('-Dserver.port=1'), /properties:1: server.port is not set/],
    [properties('export server.port=1'), /properties:1: server.port is not set/],
    [properties('spring.application.name="orders"'), /properties:1: .*quotes/],
    [properties('spring.application.name=orders # ours'), /properties:1: .*comment/],
    [properties('spring.application.name=orders;'), /properties:1: .*separator/],
    [{ '.env': 'A=1\nSERVER_PORT：8081' }, /.env:2: .*SERVER_PORT=value/],
    [{ '.env': 'set SERVER_PORT=8081' }, /.env:1: .*SERVER_PORT=value/],
  ])('in %j get a warning', async (files, warning) => {
    expect((await load(files)).warnings).toEqual([expect.stringMatching(warning)]);
  });

  it('are not seen in what is meant', async () => {
    const { warnings } = await load({
      ...yml(
        'spring.datasource.url:\n  jdbc:h2:mem',
        'eureka.instance.instance-id:\n  orders:1',
        'eureka.instance.metadata-map: {note: "a # b;", mail: a@b.test}',
        'eureka.client: {username: u, password: "@a@"}',
        'shop.server.port: 1',
        'service.port: 1',
        'build.version: @project.version@',
      ),
      '.env': 'KEY="a\nb\nc"\n# SERVER_PORT=1\neureka.client.fetch-registry=true',
    });
    expect(warnings).toEqual([]);
  });

  it.each([';', ' ', '，', ' ; '])('join two URLs by "%s", and both are used', async (joint) => {
    const urls = ['http://127.0.0.1:1/eureka/', 'http://127.0.0.1:2/eureka/'];
    const file = yml(`eureka.client.service-url.defaultZone: ${urls.join(joint)}`);
    const { resolved, warnings } = await load(file);
    expect(resolved.endpoints.map(({ url }) => url)).toEqual(urls);
    expect(warnings).toEqual([expect.stringMatching(/yml:1: .*several URLs/)]);
  });
});

describe('built-in values', () => {
  const env = {
    VCAP_APPLICATION: '{"uris":["a.test"]}',
    VCAP_SERVICES: '{"user-provided":[{"name":"registry","credentials":{"uri":"u"}}]}',
  };

  it.each([
    ['${PID}:${spring.application.pid}', `${process.pid}:${process.pid}`],
    ['${user.home}', homedir()],
    ['${vcap.application.uris[0]}/${vcap.services.registry.credentials.uri}', 'a.test/u'],
    ['${cachedrandom.a.uuid}/${cachedrandom.a.uuid}', expect.stringMatching(/^(.{36})\/\1$/)],
  ])('fill in %s', async (text, expected) => {
    const { resolved } = await load(yml(`eureka.instance.instance-id: ${text}`), { env });
    expect(resolved.instance.instanceId).toEqual(expected);
  });

  it('give way to any source', async () => {
    const { settings } = await load(yml('k: ${PID}'), { env: { PID: 'mine' } });
    expect(settings.get('k')).toBe('mine');
  });
});

it.each([
  ['--port=9000', '9000'],
  ['--port=9000 --server.port=1', '1'],
  ['--port=high', '8761'],
])('takes the port of `eureka server %s`', (flags, port) => {
  const config = { ...serverConfigOf(flags.split(' ')), directory: configFolder({}), env: {} };
  expect(createSettings(config).get('server.port')).toBe(port);
});
