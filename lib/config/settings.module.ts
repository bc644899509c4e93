import { Global, Module } from '@nestjs/common';
import { EurekaCommonModule } from '../host/common.module.js';
import { HOST_CONFIGURATION, hostConfigurationProvider } from '../host/host-configuration.js';
import type { ConfigOptions } from './config-options.js';
import { restoreGetters } from './encrypted-values.js';
import { ContextRefresher } from './refresh/context-refresher.js';
import type { SourcePlan } from './refresh/source-reloader.js';
import { Settings } from './settings.js';
import { loadSources } from './sources/sources.js';
import { CLIENT_OPTIONS, FORCED_SETTINGS, SERVER_OPTIONS, SOURCE_PLAN } from './tokens.js';

type ModuleOptions = { config?: ConfigOptions } | undefined;

function planSources(
  host: object | undefined,
  forced: object = {},
  ...given: ModuleOptions[]
): SourcePlan {
  if (host) restoreGetters(host);
  let config: ConfigOptions = {};
  const code: object[] = [forced];
  for (const { config: { properties = {}, ...own } = {}, ...eureka } of given.map((o) => o ?? {})) {
    config = { ...own, ...config };
    code.push({ eureka }, properties);
  }
  return { config, inputs: { code, host } };
}

/** Where the server's and the client's options both set a key, the server's win. */
@Global()
@Module({
  imports: [EurekaCommonModule],
  providers: [
    hostConfigurationProvider,
    {
      provide: SOURCE_PLAN,
      inject: [
        HOST_CONFIGURATION,
        { token: FORCED_SETTINGS, optional: true },
        { token: SERVER_OPTIONS, optional: true },
        { token: CLIENT_OPTIONS, optional: true },
      ],
      useFactory: planSources,
    },
    {
      provide: Settings,
      inject: [SOURCE_PLAN],
      useFactory: async ({ config, inputs }: SourcePlan) =>
        new Settings(await loadSources(config, inputs)),
    },
    ContextRefresher,
  ],
  exports: [Settings, ContextRefresher],
})
export class EurekaSettingsModule {}
