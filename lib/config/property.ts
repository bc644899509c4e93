import { isIndex, relax, splitKey } from './keys.js';

const SERVICE_LINK = /_SERVICE_(?:HOST|PORT(?:_\w+)?)$|_PORT_\d+_(?:TCP|UDP)/;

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
  /** From the command line. */
  readonly isFlag?: boolean;
  /** Set where the text is valid, but looks like a slip of typing. */
  readonly slip?: Slip;
}

/** A line that was probably meant to set a key, and does not. */
export interface Slip {
  readonly origin: string;
  /** The key that was meant. The slip is reported only if that is a known key. */
  readonly key?: string;
  readonly advice: string;
}

/** The properties of one source, in the order written. Of two with one key, the later wins. */
export type Layer = readonly Property[];

/** A property at or below some key, and the part of its path that is left. */
export interface Match {
  readonly property: Property;
  readonly subpath: readonly string[];
  /** The place of its layer; 0 is the highest. */
  readonly rank: number;
}

export function textProperty(name: string, text: string, origin: string): Property {
  return { name, path: splitKey(name), text, origin };
}

/** Every property of `layers`, which are given highest first. */
export function matchAll(layers: readonly Layer[]): Match[] {
  return layers.flatMap((layer, rank) =>
    layer.map((property) => ({ property, subpath: property.path, rank })),
  );
}

/** Those of `matches` that lie at or below `key`, in any relaxed spelling. */
export function descend(matches: readonly Match[], key: string): readonly Match[] {
  return splitKey(key).reduce(stepAll, matches);
}

function stepAll(matches: readonly Match[], name: string): readonly Match[] {
  const wanted = relax(name);
  const found: Match[] = [];
  let missed: string | undefined;
  for (const match of matches) {
    // A long list gives thousands of keys in a row that begin alike.
    const first = match.subpath[0];
    if (first === undefined || first === missed) continue;
    const next = step(match, name, wanted);
    if (next) found.push(next);
    else if (!wanted.startsWith(relax(first))) missed = first;
  }
  return found;
}

/** Takes `name` off the front of the match's path, if it is there. */
export function step(match: Match, name: string, wanted = relax(name)): Match | undefined {
  let seen = '';
  const { property, subpath, rank } = match;
  for (const [index, segment] of subpath.entries()) {
    seen += relax(segment);
    if (seen === wanted) return { property, subpath: subpath.slice(index + 1), rank };
    if (!property.isVariable || !wanted.startsWith(seen)) break;
  }
  return undefined;
}

/**
 * The match that counts: the last one of the highest layer. If a file spells one key in several
 * ways, Spring takes the spelling in lower case with hyphens, wherever it stands.
 */
export function winner(matches: readonly Match[]): Match | undefined {
  const last = matches.findLast((match) => match.rank === matches[0]?.rank);
  if (!last) return undefined;
  return (
    spellingsOf(last, matches)
      .sort((a, b) => canonicity(a) - canonicity(b))
      .at(-1) ?? last
  );
}

/** Those of `matches` that set the same key as `match` in the same file, itself included. */
export function spellingsOf(match: Match, matches: readonly Match[]): Match[] {
  const isTyped = ({ property }: Match): boolean =>
    !property.isVariable && property.raw === undefined;
  if (!isTyped(match)) return [];
  return matches.filter(
    (other) => other.rank === match.rank && isTyped(other) && other.subpath[0] === match.subpath[0],
  );
}

function canonicity({ property: { name } }: Match): number {
  return /[A-Z_]/.test(name) ? 0 : name.split('-').length;
}

/** What Kubernetes and Docker define for every service, such as `MANAGEMENT_PORT=tcp://...`. */
export function isServiceLink({ isVariable, name, text = '' }: Property): boolean {
  return isVariable === true && (SERVICE_LINK.test(name) || /^(?:tcp|udp):\/\//.test(text));
}

export function isExact({ subpath, property }: Match): boolean {
  return subpath.length === 0 && !property.isContainer;
}

/** Whether the segment, which is one of the property's, is a place in a list. */
export function isPosition(property: Property, segment: string | undefined): boolean {
  return segment !== undefined && (property.isVariable ? /^\d+$/.test(segment) : isIndex(segment));
}

export function isItem({ subpath, property }: Match): boolean {
  return subpath.length === 1 && !property.isContainer && isPosition(property, subpath[0]);
}

/** A list is never merged: the highest layer that has it gives comma text or all the items. */
export function listParts(matches: readonly Match[]): Match[] {
  const parts = matches.filter((match) => isExact(match) || isItem(match));
  const last = winner(parts);
  if (!last || isExact(last)) return last ? [last] : [];
  const items = parts.filter((match) => match.rank === last.rank && isItem(match));
  const byPosition = new Map<number, Match[]>();
  for (const item of items) {
    const position = Number(relax(item.subpath[0] ?? ''));
    byPosition.set(position, [...(byPosition.get(position) ?? []), item]);
  }
  return [...byPosition].sort(([a], [b]) => a - b).flatMap(([, rivals]) => winner(rivals) ?? []);
}

/** The entries that one of `listParts` adds, given its resolved text. */
export function listEntries(part: Match, text: string): string[] {
  return (isExact(part) ? text.split(',') : [text]).map((item) => item.trim()).filter(Boolean);
}
