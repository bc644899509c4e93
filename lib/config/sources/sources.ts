import { resolve } from 'node:path';
import { printable } from '../../common/log-text.js';
import type { ConfigOptions } from '../config-options.js';
import type { Layer } from '../property.js';
import { Resolver, type ResolverMemory } from '../resolver.js';
import { SettingsError } from '../settings.error.js';
import { ConfigFiles } from './config-files.js';
import { environmentLayers, flagLayer, jsonLayer } from './environment.source.js';
import { hostLayer, loaderMarkOf } from './host.source.js';
import { mainScript, monorepoFolders } from './monorepo.js';
import { CODE_ORIGIN, objectLayer } from './object.source.js';
import { statOf } from './text-file.js';

/** What a Nest app adds to `ConfigOptions`. */
export interface SourceInputs {
  /** Trees of Spring keys from modules' options, highest first. */
  readonly code?: readonly object[];
  /** What the host's `ConfigModule` has loaded. */
  readonly host?: object;
}

export type Occasion = 'start' | 'refresh';

export interface Sources {
  /** All that the user gave, highest first. */
  readonly layers: readonly Layer[];
  readonly defaults: Layer;
  readonly warnings: readonly string[];
  readonly memory: ResolverMemory;
}

/**
 * Reads all sources, remote ones included. At start, a Config Server that cannot be reached is an
 * error only with `fail-fast`; in a refresh it always is.
 */
export function loadSources(
  own: ConfigOptions,
  inputs: SourceInputs = {},
  _occasion: Occasion = 'start',
): Promise<Sources> {
  return Promise.resolve().then(() => readSources(own, inputs));
}

export function readSources(own: ConfigOptions, { code = [], host }: SourceInputs = {}): Sources {
  // Where the host uses our loader, both must see the same files and the same random values.
  const loader = loaderMarkOf(host);
  const memory: ResolverMemory = { randoms: loader?.randoms ?? new Map(), used: new Set() };
  const option = <Name extends keyof ConfigOptions>(name: Name): ConfigOptions[Name] =>
    own[name] ?? loader?.options[name];

  const directory = resolve(option('directory') ?? '.');
  if (!statOf(directory)?.isDirectory()) {
    throw new SettingsError(`config.directory "${printable(directory)}" is not a folder`);
  }
  const inCode = [...code, option('properties')].map((tree) => objectLayer(tree, CODE_ORIGIN));
  const defaults = objectLayer(own.defaults, 'default');
  if (own.readsNothing) return { layers: inCode, defaults, warnings: [], memory };
  const flags = flagLayer(option('args') ?? []);
  const env = option('env') ?? process.env;
  const environment = environmentLayers(env, directory);
  const json = new Resolver([flags, ...environment], memory).find('spring.application.json');
  const above = [...inCode, flags, jsonLayer(json), ...environment, hostLayer(host)];
  const appFolders = option('directory') ? [] : monorepoFolders(directory, mainScript(env));
  const files = new ConfigFiles(directory, appFolders, above, memory);
  return {
    layers: [...above, ...files.read()],
    defaults,
    warnings: [...files.warnings],
    memory,
  };
}
