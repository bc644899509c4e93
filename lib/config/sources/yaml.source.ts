import { type Document, isAlias, isMap, isNode, isScalar, isSeq, type Pair } from 'yaml';
import { printable } from '../../common/log-text.js';
import { joinKey } from '../keys.js';
import { type Layer, type Property, type Slip, textProperty } from '../property.js';
import { SettingsError } from '../settings.error.js';
import { JOINED_KEY, parseLikeSpring } from './yaml-syntax.js';

/** Aliases can make a small file expand without end. */
const MAX_NODES = 100_000;
const MAX_DEPTH = 64;
const NULL = /^(?:~|null|Null|NULL)$/;

/** The documents of a YAML file. Every value stays as typed, so `1.10` is not 1.1. */
export function parseYaml(text: string, label: string): Layer[] {
  const { documents, originAt } = parseLikeSpring(text, label);
  const budget = { nodes: MAX_NODES };
  return documents.map((document) => flatten(document, originAt, budget));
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

  /** Two slips are valid YAML: `port:8081` alone in its block, and no-break spaces as indent. */
  const slipOf = (key: unknown, value: unknown, name: string): Slip | undefined => {
    if (isScalar(key) && key.type === 'PLAIN' && /^\s/.test(key.source ?? '')) {
      const advice = 'no-break spaces do not indent a line; replace them with plain ones';
      return { origin: originOf(key), advice };
    }
    if (!isScalar(value) || value.type !== 'PLAIN') return undefined;
    const word = JOINED_KEY.exec(value.source ?? '')?.[1];
    if (word === undefined || originOf(value) === originOf(key)) return undefined;
    const advice = `this line sets nothing; write "${word}: value", with a plain colon and a space`;
    return { origin: originOf(value), key: joinKey(name, word), advice };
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
      const slip = slipOf(place, node, name);
      properties.push({ ...textProperty(name, text, originOf(place)), isQuoted, slip });
    }
  };

  const root = document.contents;
  if (root === null || (isScalar(root) && !root.source)) return [];
  for (const [key, pair] of pairsOf(root, 0)) visit(pair.value, key, pair.key, 1);
  return properties;
}
