import { isIndex, relax, splitKey } from './keys.js';

/** One key and value of one source. */
export interface Property {
  /** The key as typed. */
  readonly name: string;
  readonly path: readonly string[];
  /** Absent for what only code can hold, such as an object or a function. */
  readonly text?: string;
  /** The value itself, where it comes from code. */
  readonly raw?: unknown;
  /** Such as `application.yml:12` or `environment SERVER_PORT`. */
  readonly origin: string;
  /** In a variable's name, an underscore may stand for a dot or for a hyphen. */
  readonly isVariable?: boolean;
  /** Quoted in YAML, so text even if it looks like a number. */
  readonly isQuoted?: boolean;
  /** An object or array from code, whose members are properties too. */
  readonly isContainer?: boolean;
}

/** The properties of one source, in the order written. Of two with one key, the later wins. */
export type Layer = readonly Property[];

/** A property at or below some key, and the part of its path that is left. */
export interface Match {
  readonly property: Property;
  readonly rest: readonly string[];
  /** The place of its layer; 0 is the highest. */
  readonly rank: number;
}

export function textProperty(name: string, text: string, origin: string): Property {
  return { name, path: splitKey(name), text, origin };
}

/** Every property of `layers`, which are given highest first. */
export function matchAll(layers: readonly Layer[]): Match[] {
  return layers.flatMap((layer, rank) =>
    layer.map((property) => ({ property, rest: property.path, rank })),
  );
}

/** Those of `matches` that lie at or below `key`, in any relaxed spelling. */
export function descend(matches: readonly Match[], key: string): readonly Match[] {
  return splitKey(key).reduce(
    (found, name) => found.flatMap((match) => step(match, name) ?? []),
    matches,
  );
}

/** Takes `name` off the front of the match's path, if it is there. */
export function step(match: Match, name: string): Match | undefined {
  const wanted = relax(name);
  let seen = '';
  for (const [index, segment] of match.rest.entries()) {
    seen += relax(segment);
    if (seen === wanted) return { ...match, rest: match.rest.slice(index + 1) };
    if (!match.property.isVariable || !wanted.startsWith(seen)) break;
  }
  return undefined;
}

/** The match that counts: the last one of the highest layer. */
export function winner(matches: readonly Match[]): Match | undefined {
  return matches.findLast((match) => match.rank === matches[0]?.rank);
}

export function isExact({ rest, property }: Match): boolean {
  return rest.length === 0 && !property.isContainer;
}

/** Whether the segment, which is one of the property's, is a place in a list. */
export function isPosition(property: Property, segment: string | undefined): boolean {
  return segment !== undefined && (property.isVariable ? /^\d+$/.test(segment) : isIndex(segment));
}

export function isItem({ rest, property }: Match): boolean {
  return rest.length === 1 && !property.isContainer && isPosition(property, rest[0]);
}

/** A list is never merged: the highest layer that has it gives comma text or all the items. */
export function listParts(matches: readonly Match[]): Match[] {
  const parts = matches.filter((match) => isExact(match) || isItem(match));
  const last = winner(parts);
  if (!last || isExact(last)) return last ? [last] : [];
  const items = parts.filter((match) => match.rank === last.rank && isItem(match));
  const byPosition = new Map(items.map((item) => [Number(relax(item.rest[0] ?? '')), item]));
  return [...byPosition].sort(([a], [b]) => a - b).map(([, item]) => item);
}

/** The entries that one of `listParts` adds, given its resolved text. */
export function listEntries(part: Match, text: string): string[] {
  return (isExact(part) ? text.split(',') : [text]).map((item) => item.trim()).filter(Boolean);
}
