// Writes docs/settings.md from the schemas in lib/**/*.schema.ts; with --check, fails if it is stale.
// Types and defaults come from the built schemas (run `npm run build` first), words from the source.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import ts from 'typescript';

const root = fileURLToPath(new URL('..', import.meta.url));
const page = join(root, 'docs/settings.md');
const built = (file) => import(pathToFileURL(join(root, 'dist/esm', file.replace(/ts$/, 'js'))));
const { joinKey, kebabCase } = await built('config/keys.ts');

const files = readdirSync(join(root, 'lib'), { recursive: true })
  .filter((file) => file.endsWith('.schema.ts'))
  .sort((a, b) => (a < b ? -1 : 1));
const program = ts.createProgram(
  files.map((file) => join(root, 'lib', file)),
  { module: ts.ModuleKind.NodeNext, strict: true, types: [] },
);
const checker = program.getTypeChecker();

/** Each prefix's rows, and its keys without effect. */
const sections = new Map();
const problems = [];

const oneLine = (parts) => ts.displayPartsToString(parts).replace(/\s+/g, ' ').trim();
const code = (text) => `\`${text}\``;
const cell = (text) => text.replaceAll('|', '\\|');

function typeName({ shape, secret }) {
  if (secret) return 'secret';
  if (shape.form === 'scalar') return shape.type;
  if (shape.form === 'code') return 'code only';
  return shape.form === 'map' ? `map of ${typeName(shape.of)}` : 'list';
}

function defaultOf({ shape, fallback }) {
  if (fallback === undefined) return '';
  if (shape.form === 'map') {
    return Object.entries(fallback)
      .map(([name, value]) => code(`${name}: ${String(value)}`))
      .join(', ');
  }
  const text = String(fallback) + (shape.type === 'duration' ? 'ms' : '');
  return text === '' ? '' : code(text);
}

/** The type of one entry of a `setting.map`, whose members carry the nested schema's comments. */
function entryType(settingType) {
  const [record] = checker.getTypeArguments(settingType);
  return checker.getIndexInfosOfType(record)[0].type;
}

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
    } else if (node.shape.form === 'map' && node.shape.of.kind !== 'setting') {
      collect(node.shape.of, entryType(memberType), `${key}.<name>`, section);
    } else if (!section.rows.get(key)?.at(-1)) {
      const description = oneLine(symbol.getDocumentationComment(checker));
      const shownKey = node.shape.form === 'map' ? `${key}.<name>` : key;
      section.rows.set(key, [code(shownKey), typeName(node), defaultOf(node), description]);
    }
  }
}

for (const file of files) {
  const module = await built(file);
  const source = checker.getSymbolAtLocation(program.getSourceFile(join(root, 'lib', file)));
  let found = false;
  for (const symbol of checker.getExportsOfModule(source)) {
    const tag = symbol.getJsDocTags(checker).find(({ name }) => name === 'prefix');
    if (!tag) continue;
    found = true;
    const prefix = oneLine(tag.text).split(' ')[0];
    if (!sections.has(prefix)) sections.set(prefix, { rows: new Map(), noEffect: new Map() });
    collect(module[symbol.name], checker.getTypeOfSymbol(symbol), '', sections.get(prefix));
  }
  if (!found) problems.push(`lib/${file} exports no schema with a @prefix tag`);
}

const liveKeys = [...sections].flatMap(([prefix, { rows }]) =>
  [...rows.keys()].map((key) => joinKey(prefix, key)),
);

function renderSection([prefix, { rows, noEffect }]) {
  const lines = [];
  if (rows.size > 0) {
    lines.push('| Key | Type | Default | Description |', '| --- | --- | --- | --- |');
    for (const [key, row] of rows) {
      if (!row.at(-1)) problems.push(`${joinKey(prefix, key)} has no doc comment`);
      lines.push(`| ${row.map(cell).join(' | ')} |`);
    }
    lines.push('');
  }
  // One feature may disown keys that another one reads.
  const inert = [...noEffect].filter(
    ([key]) => !liveKeys.some((live) => `${live}.`.startsWith(`${joinKey(prefix, key)}.`)),
  );
  if (inert.length > 0) {
    lines.push('Accepted, with no effect:', '');
    for (const reason of new Set(inert.map(([, why]) => why))) {
      const keys = inert.filter(([, why]) => why === reason).map(([key]) => code(key));
      lines.push(`- ${keys.join(', ')}: ${reason}`);
    }
    lines.push('');
  }
  return lines.length === 0 ? [] : [`## ${prefix || 'Top level'}`, '', ...lines];
}

const text = [
  '<!-- Written by scripts/settings-reference.mjs from the schemas in lib/. Edit those. -->',
  '',
  '# Settings reference',
  '',
  'Each key stands below the prefix in its heading. In code, write it in camelCase.',
  '[Configuration](configuration.md) explains sources, spellings and types.',
  '',
  ...[...sections].sort(([a], [b]) => (a < b ? -1 : 1)).flatMap(renderSection),
].join('\n');

if (!process.argv.includes('--check')) {
  writeFileSync(page, text);
} else if (!existsSync(page) || readFileSync(page, 'utf8') !== text) {
  problems.push('docs/settings.md is out of date; run node scripts/settings-reference.mjs');
}
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
