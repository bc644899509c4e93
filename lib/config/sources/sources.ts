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
import { RemoteAnswers } from './remote-answers.js';
import {
  asksConfigServer,
  type BootstrapRank,
  localLayers,
  type RemoteDemand,
  type RemoteLayers,
} from './remote.source.js';
import { statOf } from './text-file.js';

/** What a Nest app adds to `ConfigOptions`. */
export interface SourceInputs {
  /** Trees of Spring keys from modules' options, highest first. */
  readonly code?: readonly object[];
  /** What the host's `ConfigModule` has loaded. */
  readonly host?: object;
}

/** An `inspection` only looks: it neither reads nor writes the saved copy of remote sources. */
export type Occasion = 'start' | 'refresh' | 'inspection';

export interface Sources {
  /** All that the user gave, highest first. */
  readonly layers: readonly Layer[];
  readonly defaults: Layer;
  readonly warnings: readonly string[];
  readonly memory: ResolverMemory;
  /** Present if the sources name a Config Server. */
  readonly demand?: RemoteDemand;
  /** Present if one was asked. Whoever accepts the values saves them. */
  readonly answers?: RemoteAnswers;
}

/**
 * Reads all sources, remote ones included. At start, a Config Server that cannot be reached is an
 * error only with `fail-fast`; on other occasions it always is.
 */
export async function loadSources(
  own: ConfigOptions,
  inputs: SourceInputs = {},
  occasion: Occasion = 'start',
): Promise<Sources> {
  const read = openSources(own, inputs);
  const local = read({});
  if (!local.demand) return local;
  const loader = loaderMarkOf(inputs.host)?.options;
  const ofLoader = occasion === 'start' ? loader?.fetched : undefined;
  const answers = own.fetched ?? ofLoader ?? new RemoteAnswers();
  if (answers === ofLoader) answers.awaitsCheck = true;
  const { addRemoteSources } = await import('../../config-server/remote-sources.js');
  const sources = await addRemoteSources(local, read, occasion, answers);
  if (!loader || loader.fetched) return sources;
  const warning =
    "ConfigService lacks the Config Server's values: " +
    'load loadSpringConfigurationAsync in place of loadSpringConfiguration';
  return { ...sources, warnings: [...sources.warnings, warning] };
}

/** Reads the local sources only. */
export function readSources(own: ConfigOptions, inputs: SourceInputs = {}): Sources {
  return openSources(own, inputs)({});
}

/** Gives a function that ranks remote layers among the local ones. Each file is read only once. */
function openSources(
  own: ConfigOptions,
  { code = [], host }: SourceInputs,
): (remote: RemoteLayers) => Sources {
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
  if (own.readsNothing) return () => ({ layers: inCode, defaults, warnings: [], memory });
  const flags = flagLayer(option('args') ?? []);
  const env = option('env') ?? process.env;
  const environment = environmentLayers(env, directory);
  const json = new Resolver([flags, ...environment], memory).find('spring.application.json');
  const ofProcess = [flags, jsonLayer(json), ...environment];
  const ofHost = hostLayer(host);
  const appFolders = option('directory') ? [] : monorepoFolders(directory, mainScript(env));
  const files = new ConfigFiles(directory, appFolders, [...inCode, ...ofProcess, ofHost], memory);
  return ({ imported, bootstrap }) => {
    const { layers: ofFiles, ...demand } = files.read(imported);
    const remoteAt = (rank: BootstrapRank): readonly Layer[] =>
      bootstrap?.rank === rank ? bootstrap.layers : [];
    const layers = [
      ...inCode,
      ...remoteAt('first'),
      ...ofProcess,
      ...remoteAt('below-environment'),
      ofHost,
      ...ofFiles,
      ...remoteAt('last'),
    ];
    const local = new Resolver(localLayers(layers), memory);
    return {
      layers,
      defaults,
      warnings: [...files.warnings],
      memory,
      demand: asksConfigServer(demand.imports, local) ? demand : undefined,
    };
  };
}
