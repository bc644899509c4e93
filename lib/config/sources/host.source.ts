import type { ConfigOptions } from '../config-options.js';
import type { Layer, Property } from '../property.js';
import { objectLayer } from './object.source.js';

const HOST_ORIGIN = 'ConfigService';
const LOADED = Symbol.for('nest-cloud-eureka.loaded');

/** What `loadSpringConfiguration` leaves on its result. */
interface LoaderMark {
  readonly options: ConfigOptions;
  readonly randoms: Map<string, string>;
  readonly texts: ReadonlyMap<string, string | undefined>;
}

/**
 * Marks each top-level value, since `ConfigModule` copies these to its own root object, `holder`.
 */
export function markLoaded(
  tree: object,
  options: ConfigOptions,
  randoms: Map<string, string>,
  holder: object = tree,
): void {
  const texts = new Map(objectLayer(tree, HOST_ORIGIN).map(({ name, text }) => [name, text]));
  const value: LoaderMark = { options, randoms, texts };
  for (const [name, branch] of Object.entries(holder) as [string, unknown][]) {
    const wasMarked = loaderMarkOf([branch]) !== undefined;
    if (!wasMarked && !Object.hasOwn(tree, name)) continue;
    if (typeof branch !== 'object' || branch === null || !Object.isExtensible(branch)) continue;
    Object.defineProperty(branch, LOADED, { value, configurable: true });
  }
}

export function loaderMarkOf(host: object = {}): LoaderMark | undefined {
  const branches = Object.values(host) as ({ [LOADED]?: LoaderMark } | undefined)[];
  return branches.find((branch) => branch?.[LOADED])?.[LOADED];
}

export function isFromHost({ origin }: Property): boolean {
  return origin === HOST_ORIGIN;
}

/** Whether this is the root of a `ConfigService` through which the app reads Spring's files too. */
export function isLoadedRoot(property: Property): boolean {
  const { name, raw } = property;
  return isFromHost(property) && name === '' && loaderMarkOf(raw as object) !== undefined;
}

/** The host's own values. What our loader put there is read from the files, with file and line. */
export function hostLayer(host: object = {}): Layer {
  const loaded = loaderMarkOf(host)?.texts;
  return objectLayer(host, HOST_ORIGIN)
    .filter(({ name, text }) => name === '' || !loaded?.has(name) || loaded.get(name) !== text)
    .map((property) =>
      /^[A-Z\d]+(?:_[A-Z\d]+)+$/.test(property.name)
        ? { ...property, path: property.name.split('_'), isVariable: true }
        : property,
    );
}
