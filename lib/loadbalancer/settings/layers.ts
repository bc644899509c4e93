import { isNoEffect, isSetting, type Schema } from '../../config/schema.js';

/** Some of the values; the rest is left to the layers below. */
export type Layer<T> = {
  readonly [Key in keyof T]?: T[Key] extends readonly unknown[] ? T[Key] : Layer<T[Key]>;
};

/** The same keys, bound to `undefined` where the user said nothing. */
export function withoutDefaults<S extends Schema>(schema: S): S {
  const nodes = Object.entries(schema).map(([name, node]) => {
    if (isNoEffect(node)) return [name, node];
    if (!isSetting(node)) return [name, withoutDefaults(node)];
    return [name, node.shape.form === 'scalar' ? { ...node, fallback: undefined } : node];
  });
  return Object.fromEntries(nodes) as S;
}

/** Later layers win. An empty list counts as not given. */
export function overlay<T>(base: T, ...layers: readonly (Layer<T> | undefined)[]): T {
  return layers.reduce<unknown>(merge, base) as T;
}

function merge(below: unknown, above: unknown): unknown {
  if (Array.isArray(above)) return above.length > 0 ? above : below;
  if (typeof above !== 'object' || above === null) return above ?? below;
  const merged = new Map<string, unknown>(Object.entries(below ?? {}));
  for (const [key, value] of Object.entries(above)) merged.set(key, merge(merged.get(key), value));
  return Object.fromEntries(merged);
}
