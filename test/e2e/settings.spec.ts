import { setImmediate } from 'node:timers/promises';
import { Module } from '@nestjs/common';
import { ConfigModule, ConfigService, registerAs } from '@nestjs/config';
import { describe, expect, it } from 'vitest';
import { EurekaClientModule } from '../../lib/client/index.js';
import { type AsyncOptions, optionsModule } from '../../lib/host/options-module.js';
import { loadSpringConfiguration } from '../../lib/config/configuration-loader.js';
import { noEffect, setting } from '../../lib/config/setting.js';
import { Settings } from '../../lib/config/settings.js';
import { EurekaSettingsModule } from '../../lib/config/settings.module.js';
import { CLIENT_OPTIONS } from '../../lib/config/tokens.js';
import { HystrixModule } from '../../lib/hystrix/index.js';
import { ADAPTERS, startApp } from '../support/apps.js';
import { clientOptions } from '../support/clients.js';
import { configFolder } from '../support/config-folder.js';

const schema = {
  registerWithEureka: setting.flag(true),
  region: setting.text('none'),
  zone: setting.text(),
  poolSize: noEffect('JVM only'),
};

@Module({
  imports: [EurekaSettingsModule],
  providers: [
    {
      provide: 'values',
      inject: [Settings],
      useFactory: (settings: Settings) => settings.bind('eureka.client', schema),
    },
  ],
})
class FeatureModule {}

@Module({})
class OptionsModule {}
const options = (given: AsyncOptions<object>) =>
  optionsModule(OptionsModule, CLIENT_OPTIONS, given);

async function slowly<T>(value: T) {
  for (let turn = 0; turn < 5; turn++) await setImmediate();
  return value;
}

describe.each(ADAPTERS)('settings in an app on %s', (adapter) => {
  it('starts on a full Spring file and says what it did not use', async () => {
    const directory = configFolder({
      'application.yml': [
        'spring.datasource.url: ${NOT_SET}',
        'eureka.client:',
        '  register-with-eurka: false',
        '  pool-size: ${NOT_SET}',
        '  region: file',
      ].join('\n'),
    });
    const useFactory = () => ({ client: { region: 'code' }, config: { directory, env: {} } });
    const imports = [FeatureModule, options({ useFactory })];
    const { app, logs } = await startApp({ imports }, { adapter });
    expect(app.get('values')).toEqual({ registerWithEureka: true, region: 'code' });
    expect(logs.matching(/setting/)).toEqual([
      'warn: application.yml:3: eureka.client.register-with-eurka is not a known setting and is ignored. The nearest key is eureka.client.register-with-eureka.',
      'log: These settings have no effect here: eureka.client.pool-size',
    ]);
  });
});

describe('the keys of a module that the app does not import', () => {
  const env = { EUREKA_CLIENT_REGION: 'north', EUREKA_AWS_REGION: 'eu-north-1' };

  it('are passed over by an app that has only circuit breakers', async () => {
    const directory = configFolder({
      'application.yml': 'eureka.server.port: 1\nhystrix.comand: 1',
    });
    const useFactory = () => ({ config: { directory, env } });
    const { logs } = await startApp({ imports: [HystrixModule, options({ useFactory })] });
    expect(logs.matching(/setting/)).toEqual([
      expect.stringContaining('hystrix.comand is not a known setting'),
    ]);
  });

  it('are listed as without effect by a client that has no AWS module', async () => {
    const own = clientOptions('http://127.0.0.1:1/', {
      client: { enabled: false },
      config: { env },
    });
    const { logs } = await startApp({ imports: [EurekaClientModule.forRoot(own)] });
    expect(logs.matching(/setting/)).toEqual([
      'log: These settings have no effect here: EUREKA_AWS_REGION',
    ]);
  });
});

describe("the host's ConfigModule", () => {
  it.each([true, false])('is awaited, with isGlobal %s', async (isGlobal) => {
    const load = [registerAs('eureka', () => slowly({ client: { region: 'host' } }))];
    const imports = [FeatureModule, ConfigModule.forRoot({ isGlobal, load, ignoreEnvFile: true })];
    const { app } = await startApp({ imports });
    expect(app.get('values').region).toBe('host');
  });

  it('is read by its public API, with a warning, if its keys cannot be listed', async () => {
    const loaded = new ConfigService({ eureka: { client: { region: 'host' } } });
    const module = class ChangedConfigModule {
      static envVariablesLoaded = Promise.resolve();
    };
    const changed = { module, providers: [{ provide: ConfigService, useValue: loaded }] };
    const { app, logs } = await startApp({ imports: [FeatureModule, changed] });
    expect(app.get('values').region).toBe('host');
    expect(logs.matching(/^warn: The keys of this version of @nestjs.config/)).toHaveLength(1);
  });

  it("is not confused with the app's own module of that name", async () => {
    const providers = [class ConfigService {}];
    const own = { module: class ConfigModule {}, providers };
    const { logs } = await startApp({ imports: [FeatureModule, own] });
    expect(logs.matching(/^warn/)).toEqual([]);
  });

  it('can be injected into the options', async () => {
    const load = [() => slowly({ place: 'a', eureka: { client: { region: 'host' } } })];
    const given = options({
      imports: [ConfigModule.forRoot({ load, ignoreEnvFile: true })],
      inject: [ConfigService],
      useFactory: (config: ConfigService) => ({ client: { zone: config.get('place') } }),
    });
    const { app } = await startApp({ imports: [FeatureModule, given] });
    expect(app.get('values')).toMatchObject({ region: 'host', zone: 'a' });
  });

  it('shares the files and random values of our loader, which keep their origin', async () => {
    const directory = configFolder({
      'application.yml': [
        'eureka.client.zone: ${random.uuid}',
        'server.port: 1',
        'app: {list: [a, b], version: 1.10, pin: "12", db: "${NOT_SET}"}',
      ].join('\n'),
      'config/application.yml': 'app.list: [c]',
    });
    const load = [() => loadSpringConfiguration({ directory, env: { SERVER_PORT: '2' } })];
    const imports = [FeatureModule, ConfigModule.forRoot({ load, ignoreEnvFile: true })];
    const { app } = await startApp({ imports });
    const config = app.get(ConfigService);
    expect(config.get('server.port')).toBe(2);
    expect(config.get('app')).toEqual({
      list: ['c'],
      version: '1.10',
      pin: '12',
      db: '${NOT_SET}',
    });
    expect(app.get(Settings).describe()).toContainEqual({
      key: 'eureka.client.zone',
      value: config.get('eureka.client.zone'),
      origin: 'application.yml:1',
    });
  });
});
