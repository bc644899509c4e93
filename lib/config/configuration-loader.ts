import type { ConfigOptions } from './config-options.js';
import { throwOnReading, withStandIns } from './encrypted-values.js';
import { isIndex, relax } from './keys.js';
import { descend, type Match, type Property } from './property.js';
import { Resolver } from './resolver.js';
import { EncryptedValueError, SettingsError } from './settings.error.js';
import { markLoaded } from './sources/host.source.js';
import { RemoteAnswers } from './sources/remote-answers.js';
import { loadSources, readSources, type Sources } from './sources/sources.js';

type Tree = Record<string, unknown>;

/**
 * Spring's files as one nested object, for `ConfigModule.forRoot({ load: [...] })`. Each key has
 * its effective value, so `SERVER_PORT` overrides a file's `server.port`. A value whose
 * placeholders cannot be resolved stays as typed.
 */
export function loadSpringConfiguration(options: ConfigOptions = {}): Record<string, unknown> {
  return treeOf(readSources(options), options);
}

/**
 * The same, with the values of the Config Server that the files name. The Eureka modules use the
 * same answer. Reading a value that is still encrypted throws.
 */
export async function loadSpringConfigurationAsync(
  options: ConfigOptions = {},
): Promise<Record<string, unknown>> {
  const fetched = new RemoteAnswers();
  const shared = { ...options, fetched };
  const tree = treeOf(await loadSources(shared), shared);
  // Our modules set `awaitsCheck` within this turn, and save later. Without them, save now.
  setImmediate(() => {
    if (!fetched.awaitsCheck) void fetched.save();
  });
  return withStandIns(tree);
}

/** @internal */
export function treeOf({ layers, memory }: Sources, options: ConfigOptions): Tree {
  const resolver = new Resolver(layers, memory);
  const tree: Tree = {};
  for (const { property } of resolver.all) {
    if (property.isVariable || property.isContainer) continue;
    if (isOverriddenItem(property, resolver.all)) continue;
    const effective = resolver.find(property.name) ?? property;
    put(tree, property.path, valueOf(effective, resolver, options.fetched !== undefined));
  }
  markLoaded(tree, options, memory.randoms);
  return tree;
}

/** A higher source replaces a list as a whole. */
function isOverriddenItem(property: Property, all: readonly Match[]): boolean {
  const position = property.name.search(/\[\d+\]/);
  if (position < 0) return false;
  const members = descend(all, property.name.slice(0, position)).filter(
    (match) => !match.property.isVariable && !match.property.isContainer,
  );
  return members.find((match) => match.property === property)?.rank !== members[0]?.rank;
}

function valueOf(property: Property, resolver: Resolver, refusesEncrypted: boolean): unknown {
  if (property.text === undefined) return property.raw;
  let text = property.text;
  try {
    text = resolver.resolve(property).text;
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    if (refusesEncrypted && error instanceof EncryptedValueError) return error;
  }
  if (property.isQuoted) return text;
  if (/^(?:true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  // Only where nothing is lost: 1.10 and 007 stay text.
  return Number.isFinite(Number(text)) && String(Number(text)) === text ? Number(text) : text;
}

/** Sets a value, unless a higher source has already put something there or in its way. */
function put(tree: Tree, path: readonly string[], value: unknown): void {
  if (path.includes('__proto__')) return;
  let node: unknown = tree;
  for (const [depth, segment] of path.entries()) {
    if (typeof node !== 'object' || node === null) return;
    const parent = node as Tree;
    const name = isIndex(segment) ? relax(segment) : segment;
    const next = path[depth + 1];
    if (Object.getOwnPropertyDescriptor(parent, name)?.enumerable === false) return;
    if (
      value instanceof EncryptedValueError &&
      next === undefined &&
      !Object.hasOwn(parent, name)
    ) {
      return throwOnReading(parent, name, value);
    }
    if (!Object.hasOwn(parent, name) || (next !== undefined && parent[name] === '')) {
      const branch = isIndex(next ?? '') ? [] : {};
      parent[name] = next === undefined ? value : branch;
    }
    node = parent[name];
  }
}
