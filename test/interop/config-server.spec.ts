import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { loadSpringConfigurationAsync } from '../../lib/config/configuration-loader.js';
import { startApp } from '../support/apps.js';
import { configFolder } from '../support/config-folder.js';
import { freePort } from '../support/ports.js';
import { buildSpring, startSpring } from './support/spring.js';

beforeAll(async () => {
  await buildSpring('config-server');
  await buildSpring('config-client');
});

const SOURCES = ['shared', 'remote', 'remoteDev', 'local', 'localDev', 'env'] as const;
const PAIRS = SOURCES.flatMap((a, at) => SOURCES.slice(at + 1).map((b) => [a, b]));
const keyOf = (pair: string[]) => `duel.${pair.join('.').toLowerCase()}.winner`;
/** Each two sources set one key, so its value tells which outranks the other. */
const duels = (source: string) =>
  PAIRS.filter((pair) => pair.includes(source)).map((pair) => [keyOf(pair), source] as const);
const yamlOf = (source: string, ...more: string[]) =>
  [...duels(source).map(([key, value]) => `${key}: ${value}`), ...more].join('\n');
const ENV = Object.fromEntries(
  duels('env').map(([key, value]) => [key.toUpperCase().replaceAll('.', '_'), value]),
);
const VALUES = ['id', 'version', 'password', 'greeting', 'hosts[1]', 'branch', 'fallback'];
const KEYS = [...PAIRS.map(keyOf), ...VALUES.map((name) => `shop.${name}`)];

it('ends with the values of a Spring app, in each form', async () => {
  const repository = configFolder({});
  const settings = {
    'spring.profiles.active': 'native',
    'spring.cloud.config.server.native.search-locations': `file:${repository}/`,
    'encrypt.key': 'a key for this test',
  };
  const server = await startSpring('config-server', await freePort(), settings, {});
  onTestFinished(server.kill);
  const request = { method: 'POST', body: 's3cret', headers: { 'content-type': 'text/plain' } };
  const cipher = await (await fetch(`${server.url}/encrypt`, request)).text();
  const files = {
    'application.yml': yamlOf('shared'),
    'orders.yml': yamlOf(
      'remote',
      'shop.id: 9007199254740993',
      `shop.password: '{cipher}${cipher}'`,
      "shop.broken: '{cipher}00'",
      'shop.greeting: Grüße von ${spring.application.name}',
      'shop.hosts: [a, b]',
    ),
    'orders-dev.yml': yamlOf('remoteDev'),
    'orders.properties': 'shop.version=1.10',
    'release/1/orders.yml': 'shop.branch: one',
    'orders-default.yml': 'shop.fallback: kept',
    'chooser-default.yml': 'spring.profiles.active: dev',
    'humble.yml': 'spring.cloud.config.override-none: true',
    'polite.yml': 'spring.cloud.config.override-system-properties: false',
  };
  mkdirSync(join(repository, 'release/1'), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(repository, name), text);

  const imported = `spring.config.import: configserver:${server.url}`;
  const dev = 'spring.profiles.active: dev';
  const forms = [
    { application: [imported, dev] },
    { application: [imported], name: 'orders,chooser' },
    { application: [imported, dev], name: 'orders,humble' },
    { bootstrap: true, name: 'orders' },
    { bootstrap: true, name: 'orders,humble' },
    { bootstrap: true, name: 'orders,polite' },
  ];
  for (const { application = [], bootstrap, name = 'orders' } of forms) {
    const client = [
      'spring.application.name: orders',
      `spring.cloud.config.name: ${name}`,
      'spring.cloud.config.label: release/1',
      'spring.cloud.config.fail-fast: true',
    ];
    const directory = configFolder({
      'application.yml': yamlOf('local', ...application, ...(bootstrap ? [] : client)),
      'application-dev.yml': yamlOf('localDev'),
      ...(bootstrap && {
        'bootstrap.yml': [...client, dev, `spring.cloud.config.uri: ${server.url}`].join('\n'),
      }),
    });
    const flags = { keys: KEYS.join(), 'spring.cloud.bootstrap.enabled': bootstrap === true };
    const spring = await startSpring('config-client', 0, flags, { cwd: directory, env: ENV });
    const lines = (await spring.exited).stdout.matchAll(/^Value (.+?)=(.*)$/gm);
    const expected = Object.fromEntries([...lines].map(([, key, value]) => [key, value]));
    expect(expected).toMatchObject({ 'shop.password': 's3cret', 'shop.branch': 'one' });

    const load = [() => loadSpringConfigurationAsync({ directory, env: ENV })];
    const { app } = await startApp({ imports: [ConfigModule.forRoot({ load })] });
    const config = app.get(ConfigService);
    const ours = Object.fromEntries(KEYS.map((key) => [key, String(config.get(key) ?? null)]));
    expect.soft(ours, `${bootstrap ? 'bootstrap' : 'import'} of ${name}`).toEqual(expected);
    expect(() => config.get('shop.broken')).toThrow('shop.broken is still encrypted');
  }
});
