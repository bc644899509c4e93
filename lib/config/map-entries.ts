import { isIndex, relax } from './keys.js';
import { isExact, isItem, isPosition, type Match, step } from './property.js';
import { isSetting, type Schema, type Setting } from './schema.js';

/** Sorts the properties below a map by the entry that they belong to, highest source first. */
export function mapEntries(
  matches: readonly Match[],
  of: Setting<unknown> | Schema,
  defaultKeys: readonly string[],
): Map<string, Match[]> {
  const form = isSetting(of) ? of.shape.form : 'map';
  const members = matches.filter(
    ({ subpath, property }) => subpath.length > 0 && (form === 'code' || !property.isContainer),
  );

  // `US_EAST_1` is a name, unless there is a `US_EAST_0` to begin a list.
  const paths = new Set(members.map(({ subpath }) => subpath.join('.')));
  const endsInPosition = ({ subpath, property }: Match): boolean =>
    isPosition(property, subpath.at(-1)) &&
    (!property.isVariable || paths.has(subpath.with(-1, '0').join('.')));

  const asTyped = (match: Match): [string, Match] => {
    const { subpath, property } = match;
    let length = form === 'map' || form === 'code' ? 1 : subpath.length;
    if (form === 'list' && length > 1 && endsInPosition(match)) length--;
    const names = subpath.slice(0, length).map((name) => (isIndex(name) ? relax(name) : name));
    const key = property.isVariable ? names.join('.').toLowerCase() : names.join('.');
    const defaultKey = defaultKeys.find((candidate) => relax(candidate) === relax(key));
    return [defaultKey ?? key, { ...match, subpath: subpath.slice(length) }];
  };

  // A variable's name has no case and no hyphens, so it takes them from a key typed elsewhere.
  const typed = members.filter(({ property }) => !property.isVariable);
  const knownKeys = new Set([...defaultKeys, ...typed.map((match) => asTyped(match)[0])]);
  const longestFirst = [...knownKeys].sort((a, b) => b.length - a.length);
  const asKnown = (match: Match): [string, Match] | undefined => {
    for (const key of longestFirst) {
      const inner = step(match, key.replaceAll('.', ''));
      if (inner && (form === 'map' || isExact(inner) || (form === 'list' && isItem(inner)))) {
        return [key, inner];
      }
    }
    return undefined;
  };

  const entries = new Map<string, Match[]>();
  for (const match of members) {
    const [key, inner] = (match.property.isVariable ? asKnown(match) : undefined) ?? asTyped(match);
    const entry = entries.get(key) ?? [];
    entry.push(inner);
    entries.set(key, entry);
  }
  return entries;
}
