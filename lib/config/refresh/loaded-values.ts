import { isDeepStrictEqual } from 'node:util';
import { joinKey } from '../keys.js';
import { objectLayer } from '../sources/object.source.js';

type Tree = Record<string, unknown>;
/** The text of each key that our loader gave last time. */
type Loaded = ReadonlyMap<string, string | undefined>;

/** The top-level values of `host` that differ once `fresh` has replaced what was `loaded`. */
export function changedBranches(host: object, loaded: Loaded, fresh: Tree): Map<string, unknown> {
  const names = [...Object.keys(host).filter((name) => loaded.has(name)), ...Object.keys(fresh)];
  const changed = new Map<string, unknown>();
  for (const name of new Set(names)) {
    const present = memberOf(host, name);
    const value = merge(present, memberOf(fresh, name), name, loaded);
    if (!isDeepStrictEqual(value, present)) changed.set(name, value);
  }
  return changed;
}

/** What the app has itself set or removed stays that way. */
function merge(present: unknown, fresh: unknown, key: string, loaded: Loaded): unknown {
  if (present === undefined) return loaded.has(key) ? undefined : fresh;
  const isUntouched = objectLayer(present, '', key).every(
    ({ name, text }) => loaded.has(name) && loaded.get(name) === text,
  );
  if (!isTree(present) || (isUntouched && !isTree(fresh))) return isUntouched ? fresh : present;
  const given = isTree(fresh) ? fresh : {};
  const members = Object.keys({ ...given, ...present }).map((name) => [
    name,
    merge(memberOf(present, name), memberOf(given, name), joinKey(key, name), loaded),
  ]);
  const merged: unknown = Object.fromEntries(members.filter(([, value]) => value !== undefined));
  // A value that is still encrypted is a getter that throws.
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(given))) {
    if (!descriptor.enumerable) Object.defineProperty(merged, name, descriptor);
  }
  return merged;
}

function memberOf(tree: object, name: string): unknown {
  return Object.prototype.propertyIsEnumerable.call(tree, name) ? (tree as Tree)[name] : undefined;
}

function isTree(value: unknown): value is Tree {
  return (
    typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype
  );
}
