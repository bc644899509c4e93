// Reads the schemas in lib/**/*.schema.ts. Types and defaults come from the build, words from the source.
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { root } from './entry-points.mjs';

const built = (file) => import(pathToFileURL(join(root, 'dist/esm', file.replace(/ts$/, 'js'))));
export const { joinKey, kebabCase } = await built('config/keys.ts');

/** Stands in a key for the name of a map's entry. */
export const ENTRY = '<name>';

/** Stands in a key for a position in a list. */
export const ITEM = '[n]';

const files = readdirSync(join(root, 'lib'), { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.schema.ts'))
  .sort((a, b) => (a < b ? -1 : 1));
const program = ts.createProgram(
  files.map((file) => join(root, 'lib', file)),
  { module: ts.ModuleKind.NodeNext, strict: true, types: [] },
);
const checker = program.getTypeChecker();

const oneLine = (parts) => ts.displayPartsToString(parts).replace(/\s+/g, ' ').trim();

/** Whether a setting is a map, or a map of maps, whose entries have keys of their own. */
const holdsGroups = ({ shape }) =>
  shape.form === 'map' && (shape.of.kind !== 'setting' || holdsGroups(shape.of));

function collect(schema, type, parent, section) {
  for (const [name, node] of Object.entries(schema)) {
    const key = joinKey(parent, kebabCase(name));
    if (node.kind === 'no-effect') {
      section.noEffect.set(key, node.reason);
      continue;
    }
    const symbol = type.getProperty(name);
    const memberType = checker.getTypeOfSymbol(symbol);
    if (node.kind !== 'setting') {
      collect(node, memberType, key, section);
    } else if (holdsGroups(node)) {
      let [entry, typeOfEntry, entryKey] = [node, checker.getTypeArguments(memberType)[0], key];
      while (entry.kind === 'setting') {
        entry = entry.shape.of;
        typeOfEntry = checker.getIndexInfosOfType(typeOfEntry)[0].type;
        entryKey += `.${ENTRY}`;
      }
      collect(entry, typeOfEntry, entryKey, section);
    } else if (!section.live.get(key)?.description) {
      const older = node.olderName ? ` Its older name is \`${node.olderName}\`.` : '';
      const description = oneLine(symbol.getDocumentationComment(checker)) + older;
      section.live.set(key, { ...node, description });
      if (node.shape.form !== 'items') continue;
      // Inside an item, the type is already that of the value.
      const list = parent.includes(ITEM) ? memberType : checker.getTypeArguments(memberType)[0];
      const [{ type: item }] = checker.getIndexInfosOfType(list);
      const group = item.types.find(({ flags }) => flags & ts.TypeFlags.Object);
      collect(node.shape.of, group, key + ITEM, section);
    }
  }
}

const isPartOfAnother = (file) =>
  files.some((other) =>
    program.getSourceFile(join(root, 'lib', other)).text.includes(`/${basename(file, '.ts')}.js'`),
  );

const byPrefix = new Map();
for (const file of files) {
  const module = await built(file);
  const source = checker.getSymbolAtLocation(program.getSourceFile(join(root, 'lib', file)));
  let found = false;
  for (const symbol of checker.getExportsOfModule(source)) {
    const tag = symbol.getJsDocTags(checker).find(({ name }) => name === 'prefix');
    if (!tag) continue;
    found = true;
    const prefix = oneLine(tag.text).split(' ')[0];
    if (!byPrefix.has(prefix)) byPrefix.set(prefix, { live: new Map(), noEffect: new Map() });
    collect(module[symbol.name], checker.getTypeOfSymbol(symbol), '', byPrefix.get(prefix));
  }
  if (!found && !isPartOfAnother(file)) {
    throw new Error(`lib/${file} exports no schema with a @prefix tag`);
  }
}

const liveKeys = [...byPrefix].flatMap(([prefix, { live }]) =>
  [...live.keys()].map((key) => joinKey(prefix, key)),
);
// One feature may disown keys that another one reads.
const isRead = (key) => liveKeys.some((live) => `${live}.`.startsWith(`${key}.`));

/** For each prefix in order: `live` as `[key, setting]`, and `noEffect` as `[key, reason]`. */
export const sections = [...byPrefix]
  .sort(([a], [b]) => (a < b ? -1 : 1))
  .map(([prefix, { live, noEffect }]) => ({
    prefix,
    live: [...live],
    noEffect: [...noEffect].filter(([key]) => !isRead(joinKey(prefix, key))),
  }));

export function typeName({ shape, secret }) {
  if (secret) return 'secret';
  if (shape.form === 'scalar') return shape.type;
  if (shape.form === 'code') return 'code only';
  return shape.form === 'map' ? `map of ${typeName(shape.of)}` : 'list';
}

/** The default as a user would write it; a map has one for each entry. */
export function defaultsOf({ shape, fallback }) {
  if (fallback === undefined) return [];
  if (shape.form === 'map') {
    return Object.entries(fallback).map(([name, value]) => `${name}: ${String(value)}`);
  }
  return [String(fallback) + (shape.type === 'duration' ? 'ms' : '')].filter(Boolean);
}
