import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Pair,
  parseAllDocuments,
  type YAMLError,
} from 'yaml';
import { printable } from '../../common/log-text.js';
import { joinKey } from '../keys.js';
import { type Layer, type Property, textProperty } from '../property.js';
import { SettingsError } from '../settings.error.js';

/** Aliases can make a small file expand without end. */
const MAX_NODES = 100_000;
const MAX_DEPTH = 64;
const NULL = /^(?:~|null|Null|NULL)$/;

/** The documents of a YAML file. Every value stays as typed, so `1.10` is not 1.1. */
export function parseYaml(text: string, label: string): Layer[] {
  const lineCounter = new LineCounter();
  const originAt = (offset: number): string => `${label}:${lineCounter.linePos(offset).line}`;
  const options = { schema: 'failsafe', prettyErrors: false, lineCounter };
  const budget = { nodes: MAX_NODES };
  return parseAllDocuments(text, options).map((document) => {
    const error = document.errors.find((candidate) => !isMavenToken(candidate, text));
    if (error) throw new SettingsError(`${printable(originAt(error.pos[0]))}: ${causeOf(error)}`);
    return flatten(document, originAt, budget);
  });
}

/** Maven fills in `@project.version@` when it builds, so a file from a source tree still has it. */
function isMavenToken({ code, pos }: YAMLError, text: string): boolean {
  return code === 'BAD_SCALAR_START' && text[pos[0]] === '@';
}

function causeOf({ code, message }: YAMLError): string {
  if (code === 'TAB_AS_INDENT') return 'YAML does not allow tabs as indentation; use spaces';
  if (code === 'DUPLICATE_KEY') return 'this key appears twice in one block';
  // After a colon the parser quotes the file, which may hold a secret.
  return `not valid YAML: ${printable(message.replace(/: .*/s, ''))}`;
}

function flatten(
  document: Document,
  originAt: (offset: number) => string,
  budget: { nodes: number },
): Layer {
  const properties: Property[] = [];
  const originOf = (node: unknown): string => originAt((isNode(node) && node.range?.[0]) || 0);
  const fail = (node: unknown, cause: string): Error =>
    new SettingsError(`${printable(originOf(node))}: ${cause}`);

  const follow = (node: unknown, depth: number): unknown => {
    if (depth > MAX_DEPTH || --budget.nodes < 0) {
      throw fail(node, `nests over ${MAX_DEPTH} levels or expands to over ${MAX_NODES} values`);
    }
    if (!isAlias(node)) return node;
    const target = node.resolve(document);
    if (!target) throw fail(node, 'this alias has no anchor; quote a value that starts with *');
    return target;
  };

  const pairsOf = (node: unknown, depth: number): Map<string, Pair> => {
    const map = follow(node, depth);
    if (!isMap(map)) throw fail(node, 'expected lines of the form "key: value"');
    const pairs = new Map<string, Pair>();
    for (const pair of map.items) {
      const key = follow(pair.key, depth);
      // An unquoted [a.b] is a list to YAML and a map key to Spring.
      const name = isSeq(key) ? `[${key.items.join(',')}]` : String(key).trim();
      if (name !== '<<') {
        pairs.set(name, pair);
        continue;
      }
      for (const source of isSeq(pair.value) ? pair.value.items : [pair.value]) {
        for (const [inherited, from] of pairsOf(source, depth + 1)) {
          if (!pairs.has(inherited)) pairs.set(inherited, from);
        }
      }
    }
    return pairs;
  };

  const visit = (given: unknown, name: string, place: unknown, depth: number): void => {
    const node = follow(given, depth);
    if (isSeq(node) && node.items.length > 0) {
      node.items.forEach((item, index) => visit(item, `${name}[${index}]`, item, depth + 1));
    } else if (isMap(node) && node.items.length > 0) {
      for (const [key, pair] of pairsOf(node, depth)) {
        visit(pair.value, joinKey(name, key), pair.key, depth + 1);
      }
    } else {
      const typed = isScalar(node) ? (node.source ?? '') : '';
      const isQuoted = isScalar(node) && node.type !== 'PLAIN';
      const text = !isQuoted && NULL.test(typed) ? '' : typed;
      properties.push({ ...textProperty(name, text, originOf(place)), isQuoted });
    }
  };

  const root = document.contents;
  if (root === null || (isScalar(root) && !root.source)) return [];
  for (const [key, pair] of pairsOf(root, 0)) visit(pair.value, key, pair.key, 1);
  return properties;
}
