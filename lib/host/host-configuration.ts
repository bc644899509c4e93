import { Logger, type Provider } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import type { ConfigService } from '@nestjs/config';
import { whenCreated } from './when-created.js';

/** @nestjs/config's private providers: the object behind `ConfigService`, and what fills it. */
const CONFIGURATION_TOKEN = 'CONFIGURATION_TOKEN';
const CONFIGURATION_LOADER = 'CONFIGURATION_LOADER';

/** The sections to ask `ConfigService` for, where its keys cannot be listed. */
const SECTIONS = [
  'eureka',
  'spring',
  'server',
  'management',
  'security',
  'ribbon',
  'hystrix',
  'feign',
  'zuul',
];

type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;

/** What the host's `ConfigModule` has loaded, global or not; `undefined` without one. */
export const HOST_CONFIGURATION = Symbol('HOST_CONFIGURATION');

export const hostConfigurationProvider: Provider = {
  provide: HOST_CONFIGURATION,
  inject: [ModulesContainer],
  useFactory: findHostConfiguration,
};

/**
 * `ConfigService` cannot list its keys, which relaxed names, variables and per-service sections
 * need. So this reads the object behind it.
 */
async function findHostConfiguration(modules: ModulesContainer): Promise<object | undefined> {
  // Apps often have a ConfigModule of their own. This public member tells Nest's from those.
  const configModules = [...modules.values()].filter(
    ({ metatype }) => 'envVariablesLoaded' in metatype,
  );
  const [first] = configModules;
  if (!first) return undefined;
  // This cannot deadlock: the loaders wait only for `load` factories, which inject nothing.
  for (const module of configModules) {
    if (module.hasProvider(CONFIGURATION_LOADER))
      await whenCreated(refOf(module), CONFIGURATION_LOADER);
  }
  const holder = [...first.imports].find((module) => module.hasProvider(CONFIGURATION_TOKEN));
  const configuration = holder && (await whenCreated(refOf(holder), CONFIGURATION_TOKEN));
  if (typeof configuration === 'object' && configuration !== null) return configuration;
  new Logger('EurekaSettings').warn(
    'The keys of this version of @nestjs/config cannot be listed, so only these sections are ' +
      `read from ConfigService: ${SECTIONS.join(', ')}`,
  );
  return readSections(first);
}

async function readSections(module: NestModule): Promise<object | undefined> {
  const token = [...module.providers.keys()].find(
    (key) => typeof key === 'function' && key.name === 'ConfigService',
  );
  if (!token) return undefined;
  const service = await whenCreated<ConfigService>(refOf(module), token);
  return Object.fromEntries(SECTIONS.map((name) => [name, service.get<unknown>(name)]));
}

function refOf(module: NestModule): ModuleRef {
  return module.getProviderByKey<ModuleRef>(ModuleRef).instance;
}
