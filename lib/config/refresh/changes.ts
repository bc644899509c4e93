import { relax } from '../keys.js';
import { descend, type Layer, type Property } from '../property.js';
import { Resolver } from '../resolver.js';

/** A key's winning property, and its text with placeholders resolved. */
interface Value {
  readonly property: Property;
  readonly text: string;
}

/** By key, in a form that is the same for all its spellings. */
export type EffectiveValues = ReadonlyMap<string, Value>;

/** What `layers` say. `defaults` only fill in placeholders. */
export function effectiveValues(
  layers: readonly Layer[],
  defaults: readonly Layer[],
  randoms: Map<string, string>,
): EffectiveValues {
  const resolver = new Resolver([...layers, ...defaults], { randoms, used: new Set() });
  const values = new Map<string, Value>();
  for (const property of layers.flatMap((layer) => layer.toReversed())) {
    const key = relax(property.path.join(''));
    if (property.text === undefined || values.has(key)) continue;
    // A placeholder that cannot be resolved is an error only in a key that is read.
    const text = property.text.includes('${') ? resolver.resolveLeniently(property) : property.text;
    values.set(key, { property, text });
  }
  return values;
}

/** The properties that were added, changed or removed. */
export function changesBetween(before: EffectiveValues, after: EffectiveValues): Property[] {
  return [...new Map([...before, ...after])]
    .filter(([key]) => before.get(key)?.text !== after.get(key)?.text)
    .map(([, { property }]) => property);
}

/** Whether the property is at or below `key`, in which a leading `*.` stands for any name. */
export function isAtOrBelow(property: Property, key: string): boolean {
  const { path } = property;
  // In a variable, a name may take up several segments.
  const subpaths = key.startsWith('*.') ? path.map((_, index) => path.slice(index + 1)) : [path];
  const matches = subpaths.map((subpath) => ({ property, subpath, rank: 0 }));
  return descend(matches, key.replace(/^\*\./, '')).length > 0;
}
