import { joinKey, splitKey } from '../keys.js';
import type { Layer, Property } from '../property.js';

export const CODE_ORIGIN = 'options in code';

/** The members of a nested or dotted object. `undefined` and `null` count as not given. */
export function objectLayer(root: unknown, origin: string, prefix = ''): Layer {
  const properties: Property[] = [];
  const ancestors = new Set<unknown>();
  const visit = (raw: unknown, name: string): void => {
    if (raw === undefined || raw === null) return;
    const members = ancestors.has(raw) ? undefined : membersOf(raw);
    const text = textOf(raw);
    const isContainer = members !== undefined && text === undefined;
    properties.push({ name, path: splitKey(name), origin, raw, text, isContainer });
    if (!members) return;
    ancestors.add(raw);
    for (const [key, member] of members) visit(member, joinKey(name, key));
    ancestors.delete(raw);
  };
  visit(root, prefix);
  return properties;
}

function membersOf(value: unknown): [string, unknown][] | undefined {
  // By its entries, as a file that sets only `list[1]` makes an array with a gap.
  if (Array.isArray(value)) return Object.entries(value).map(([at, item]) => [`[${at}]`, item]);
  if (Object.prototype.toString.call(value) !== '[object Object]') return undefined;
  // An instance with methods is a service, not a tree of settings.
  const prototype = Object.getPrototypeOf(value) as object | null;
  const isPlain = prototype === null || Object.getPrototypeOf(prototype) === null;
  const isData = isPlain || Object.getOwnPropertyNames(prototype).length <= 1;
  return isData ? Object.entries(value as object) : undefined;
}

function textOf(value: unknown): string | undefined {
  if (Array.isArray(value)) return value.length === 0 ? '' : undefined;
  if (value instanceof URL) return value.href;
  const isScalar = ['string', 'number', 'boolean', 'bigint'].includes(typeof value);
  return isScalar ? String(value) : undefined;
}
