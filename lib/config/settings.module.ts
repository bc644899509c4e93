import { Global, Module } from '@nestjs/common';
import { HOST_CONFIGURATION, hostConfigurationProvider } from '../host/host-configuration.js';
import type { ConfigOptions } from './config-options.js';
import { Settings } from './settings.js';
import { loadSources } from './sources/sources.js';
import { CLIENT_OPTIONS, FORCED_SETTINGS, SERVER_OPTIONS } from './tokens.js';

type ModuleOptions = { config?: ConfigOptions } | undefined;

async function createAppSettings(
  host: object | undefined,
  forced: object = {},
  ...given: ModuleOptions[]
): Promise<Settings> {
  let config: ConfigOptions = {};
  const code: object[] = [forced];
  for (const { config: { properties = {}, ...own } = {}, ...eureka } of given.map((o) => o ?? {})) {
    config = { ...own, ...config };
    code.push({ eureka }, properties);
  }
  return new Settings(await loadSources(config, { code, host }));
}

/** Where the server's and the client's options both set a key, the server's win. */
@Global()
@Module({
  providers: [
    hostConfigurationProvider,
    {
      provide: Settings,
      inject: [
        HOST_CONFIGURATION,
        { token: FORCED_SETTINGS, optional: true },
        { token: SERVER_OPTIONS, optional: true },
        { token: CLIENT_OPTIONS, optional: true },
      ],
      useFactory: createAppSettings,
    },
  ],
  exports: [Settings],
})
export class EurekaSettingsModule {}
