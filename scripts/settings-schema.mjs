// Writes the JSON Schema for application.yml; with --check, fails if it is stale.
// It must not mark a file that loads, so it leaves alone what it does not know, dotted keys included.
import { format, resolveConfig } from 'prettier';
import { root } from './entry-points.mjs';
import { generate } from './generated-file.mjs';
import { defaultsOf, ENTRY, ITEM, joinKey, sections, typeName } from './setting-keys.mjs';

const FILE = 'application.schema.json';

/** Settings ignore case, hyphens and underscores; JSON Schema's patterns have no flags. */
const anySpelling = (word) =>
  word
    .replace(/[-_]/g, '')
    .split('')
    .map((letter) =>
      /[a-z]/i.test(letter) ? `[${letter.toLowerCase()}${letter.toUpperCase()}]` : letter,
    )
    .join('[-_]*');

/** Text that matches `pattern`, holds a placeholder, or is empty, which means unset. */
const textLike = (pattern) => `^\\s*(${pattern})?\\s*$|\\$\\{`;

const definitions = {
  text: { type: ['string', 'number', 'boolean', 'null'] },
  flag: {
    type: ['boolean', 'string', 'integer', 'null'],
    minimum: 0,
    maximum: 1,
    pattern: textLike(
      ['true', 'false', 'yes', 'no', 'on', 'off', '0', '1'].map(anySpelling).join('|'),
    ),
  },
  whole: { type: ['integer', 'string', 'null'], pattern: textLike('[+-]?\\d[\\d_]*') },
  fraction: {
    type: ['number', 'string', 'null'],
    minimum: 0,
    maximum: 1,
    pattern: textLike('\\+?[\\d.]+([eE]-?\\d+)?'),
  },
  decimal: { type: ['number', 'string', 'null'], minimum: 0, pattern: textLike('[\\d.]+') },
  duration: {
    type: ['integer', 'string', 'null'],
    minimum: 0,
    pattern: textLike('\\d+\\s*([nNuUmM]?[sS]|[mMhHdD])?|[pP][\\d.dDtThHmMsS]+'),
  },
  list: {
    type: ['array', 'string', 'number', 'boolean', 'null'],
    items: { $ref: '#/definitions/text' },
  },
};
const SCALARS = {
  text: 'text',
  flag: 'flag',
  integer: 'whole',
  seconds: 'whole',
  milliseconds: 'whole',
  port: 'whole',
  duration: 'duration',
  '0 to 1': 'fraction',
  number: 'decimal',
};

// Draft 7 ignores whatever stands beside a $ref.
const like = (name) => ({ allOf: [{ $ref: `#/definitions/${name}` }] });

function valueSchema({ shape }) {
  if (shape.form === 'list') return like('list');
  if (shape.form === 'items') return { type: ['array', 'string', 'null'] };
  if (shape.form === 'map') {
    // An entry's name may hold dots, which YAML can write as further levels.
    const entry = { anyOf: [valueSchema(shape.of), { type: 'object' }] };
    return { type: ['object', 'null'], additionalProperties: entry };
  }
  if (shape.type in SCALARS) return like(SCALARS[shape.type]);
  if (!shape.expected.startsWith('one of ')) throw new Error(`No JSON Schema for ${shape.type}`);
  const words = shape.type.split(', ');
  const pattern = textLike(words.map(anySpelling).join('|'));
  return { anyOf: [{ enum: words }, { type: ['string', 'boolean', 'null'], pattern }] };
}

const schema = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'application.yml for nest-cloud-eureka',
  type: ['object', 'null'],
};

/** The schema of `key`, made along with its parents if need be. */
function schemaAt(key) {
  let [node, pointer] = [schema, '#'];
  for (const name of key.replaceAll(ITEM, `.${ITEM}`).split('.')) {
    if (name === ITEM) {
      [node, pointer] = [(node.items ??= {}), `${pointer}/items`];
      continue;
    }
    if (name === ENTRY) {
      [node, pointer] = [(node.additionalProperties ??= {}), `${pointer}/additionalProperties`];
      continue;
    }
    pointer += `/properties/${name}`;
    // As a pattern, camelCase is checked and described without doubling the editor's proposals.
    const camelCase = name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
    node.properties ??= {};
    if (camelCase !== name) {
      const spellings = `^[${name[0]}${name[0].toUpperCase()}]${camelCase.slice(1)}$`;
      (node.patternProperties ??= {})[spellings] = { $ref: pointer };
    }
    node = node.properties[name] ??= {};
  }
  return node;
}

for (const { prefix, live, noEffect } of sections) {
  for (const [key, setting] of live) {
    if (setting.shape.form === 'code') continue;
    const defaults = defaultsOf(setting).join(', ');
    const facts = typeName(setting) + (defaults && `; default ${defaults}`);
    const description = `${setting.description} (${facts})`;
    Object.assign(schemaAt(joinKey(prefix, key)), { description, ...valueSchema(setting) });
  }
  for (const [key, reason] of noEffect) {
    const description = `Has no effect: ${reason}`;
    Object.assign(schemaAt(joinKey(prefix, key)), { description, doNotSuggest: true });
  }
}

const style = { ...(await resolveConfig(root + FILE)), parser: 'json' };
generate(FILE, await format(JSON.stringify({ ...schema, definitions }), style), 'docs');
