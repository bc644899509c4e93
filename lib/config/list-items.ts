import { relax } from './keys.js';
import { isExact, isPosition, type Match } from './property.js';

/** Sorts the properties below a list by position. As in Spring, only the highest source counts. */
export function listItems(matches: readonly Match[]): [number, Match[]][] {
  const members = matches.filter(
    (match) => isExact(match) || isPosition(match.property, match.subpath[0]),
  );
  const items = new Map<number, Match[]>();
  for (const { property, subpath, rank } of members) {
    if (rank !== members[0]?.rank || subpath[0] === undefined) continue;
    const position = Number(relax(subpath[0]));
    const item = items.get(position) ?? [];
    items.set(position, item);
    item.push({ property, rank, subpath: subpath.slice(1) });
  }
  return [...items].sort(([a], [b]) => a - b);
}

/** The names of the regular expressions' groups, to which `${name}` in the same item refers. */
export function groupNames(item: readonly Match[]): string[] {
  return item.flatMap(({ property }) => property.text?.match(/(?<=\(\?<)\w+(?=>)/g) ?? []);
}
