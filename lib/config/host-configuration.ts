import { Inject, type InjectionToken } from '@nestjs/common';
import { ModuleRef, type ModulesContainer } from '@nestjs/core';

/** @nestjs/config's providers: the object behind `ConfigService`, and what fills it. */
const CONFIGURATION_TOKEN = 'CONFIGURATION_TOKEN';
const CONFIGURATION_LOADER = 'CONFIGURATION_LOADER';

/**
 * What the host's `ConfigModule` has loaded, global or not. `ConfigService` cannot list its keys,
 * which relaxed names and maps need, so this reads the object behind it. It waits only for `load`
 * factories, which inject nothing and so cannot be waiting for us.
 */
export async function findHostConfiguration(
  modules: ModulesContainer,
): Promise<object | undefined> {
  let configuration: unknown;
  for (const module of modules.values()) {
    if (!['ConfigModule', 'ConfigHostModule'].includes(module.metatype.name)) continue;
    const moduleRef = module.getProviderByKey<ModuleRef>(ModuleRef).instance;
    if (module.hasProvider(CONFIGURATION_LOADER)) await whenMade(moduleRef, CONFIGURATION_LOADER);
    if (module.hasProvider(CONFIGURATION_TOKEN)) {
      configuration = await whenMade(moduleRef, CONFIGURATION_TOKEN);
    }
  }
  return typeof configuration === 'object' && configuration !== null ? configuration : undefined;
}

/** `ModuleRef.get` does not wait for a provider that is still being made; injection does. */
async function whenMade(moduleRef: ModuleRef, token: InjectionToken): Promise<unknown> {
  class Dependent {
    constructor(@Inject(token) readonly value: unknown) {}
  }
  return (await moduleRef.create(Dependent)).value;
}
