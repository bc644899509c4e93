import { printable } from '../common/log-text.js';
import { isMisspelling, joinKey, kebabCase, relax } from './keys.js';
import { groupNames, listItems } from './list-items.js';
import { mapEntries } from './map-entries.js';
import {
  descend,
  isExact,
  isItem,
  isPosition,
  isServiceLink,
  listEntries,
  listParts,
  type Match,
  type Property,
  spellingsOf,
  winner,
} from './property.js';
import type { Resolved, Resolver } from './resolver.js';
import {
  isNoEffect,
  isSetting,
  type ItemsShape,
  type ScalarShape,
  type Schema,
  type Setting,
} from './schema.js';
import { looksSecret, MASK, maskUrls, quoted } from './secrets.js';
import { SettingsError } from './settings.error.js';
import { shownValue, withoutValue } from './shown-value.js';
import { objectLayer } from './sources/object.source.js';
import { splitJoinedUrls, valueSlip } from './value-slips.js';

/** One effective setting, safe to show. A list is comma text, and `null` means unset. */
export interface DescribedSetting {
  readonly key: string;
  readonly value: string | number | boolean | null;
  readonly origin: string;
}

/** A value, and what a message or a description needs to know of it. */
interface Reading {
  readonly value: unknown;
  readonly origin: string;
  readonly holdsSecret?: boolean;
  readonly isRemote?: boolean;
}

const DEFAULT_ORIGIN = 'default';

/** One reading of one schema. It goes on after a wrong value, so that all are reported at once. */
export class Binder {
  readonly problems = new Set<string>();
  readonly warnings = new Set<string>();
  readonly described: DescribedSetting[] = [];
  readonly liveKeys: string[] = [];
  readonly noEffectKeys: string[] = [];
  /** The names of the regular expression groups in the list item that is being read. */
  private groupNames: readonly string[] = [];

  constructor(
    private readonly resolver: Resolver,
    private readonly used: Set<Property>,
  ) {}

  bindGroup(schema: Schema, key: string, matches: readonly Match[]): Record<string, unknown> {
    const values: Record<string, unknown> = {};
    for (const [name, node] of Object.entries(schema)) {
      const childKey = joinKey(key, kebabCase(name));
      if (isNoEffect(node)) this.noEffectKeys.push(childKey);
      else values[name] = this.bindNode(node, childKey, descend(matches, name));
    }
    return values;
  }

  private bindNode(
    node: Setting<unknown> | Schema,
    key: string,
    matches: readonly Match[],
    isEntry = false,
  ): unknown {
    if (!isSetting(node)) return this.bindGroup(node, key, matches);
    if (!isEntry) this.liveKeys.push(key);
    const older = this.olderMatches(node, matches);
    try {
      return this.bindSetting(node, key, older.length > 0 ? older : matches, isEntry);
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
      if (older.length === 0) {
        this.problems.add(error.message);
        return undefined;
      }
      this.warnings.add(`${error.message}; ${node.olderName}, its older name, is ignored`);
      return this.bindNode({ ...node, olderName: undefined }, key, matches, isEntry);
    }
  }

  /** What is set under the setting's older name, unless its present name is set. */
  private olderMatches({ olderName }: Setting<unknown>, matches: readonly Match[]): Match[] {
    if (olderName === undefined || matches.some(isExact)) return [];
    return descend(this.resolver.all, olderName).filter(({ property }) => !isServiceLink(property));
  }

  private bindSetting(
    node: Setting<unknown>,
    key: string,
    matches: readonly Match[],
    isEntry: boolean,
  ): unknown {
    const { value, origin, holdsSecret = false, isRemote } = this.read(node, key, matches, isEntry);
    const isSecret = node.secret === true || holdsSecret || looksSecret(key);
    const cause = value === undefined ? undefined : node.check?.(value as never);
    const shown = shownValue(node, value, isSecret);
    if (cause !== undefined) {
      if (isRemote)
        throw wrong(origin, key, `${printable(withoutValue(value, cause))}, got "${MASK}"`);
      const got = shown === undefined ? '' : `, got "${printable(String(shown))}"`;
      throw wrong(origin, key, printable(maskUrls(cause)) + got);
    }
    if (shown !== undefined) this.described.push({ key, value: shown, origin });
    return value;
  }

  private read(
    node: Setting<unknown>,
    key: string,
    matches: readonly Match[],
    isEntry: boolean,
  ): Reading {
    switch (node.shape.form) {
      case 'scalar':
        return this.readScalar(node, node.shape, key, matches, isEntry);
      case 'list':
        return this.readList(node, key, matches);
      case 'map':
        return this.readMap(node, node.shape.of, key, matches);
      case 'items':
        return this.readItems(node.shape, key, matches);
      case 'code':
        return this.readCode(key, matches);
    }
  }

  private readScalar(
    node: Setting<unknown>,
    shape: ScalarShape,
    key: string,
    matches: readonly Match[],
    isEntry: boolean,
  ): Reading {
    const given = matches.filter(
      (match) => isExact(match) || (isItem(match) && !match.property.isVariable),
    );
    this.use(given);
    const match = winner(given);
    if (match) {
      const { origin } = match.property;
      if (isItem(match)) throw wrong(origin, key, `must be ${shape.expected}, got a list`);
      const { text, holdsSecret, isRemote } = this.textOf(match.property, key, shape.expected);
      const isText = shape.type === 'text';
      this.noteRivals(match, given);
      if (isText && !node.secret && !holdsSecret) this.noteSlip(match.property, key, text);
      const trimmed = isText && (isEntry || node.secret) ? text : text.trim();
      if (trimmed !== '' || (isText && (isEntry || node.fallback !== undefined))) {
        const value = shape.parse(trimmed);
        if (value !== undefined) return { value, origin, holdsSecret, isRemote };
        const got = quoted(text, holdsSecret || isRemote || looksSecret(key));
        throw wrong(origin, key, `must be ${shape.expected}, got ${got}`);
      }
    }
    if (typeof node.fallback !== 'string') return { value: node.fallback, origin: DEFAULT_ORIGIN };
    const fallback = { name: key, path: [], text: node.fallback, origin: DEFAULT_ORIGIN };
    const { text, holdsSecret } = this.resolver.resolve(fallback);
    return { value: text, origin: DEFAULT_ORIGIN, holdsSecret };
  }

  private readList(node: Setting<unknown>, key: string, matches: readonly Match[]): Reading {
    this.use(matches.filter((match) => isExact(match) || isItem(match)));
    const given = listParts(matches);
    const parts = given.length > 0 ? given : listParts(this.defaultsOf(node, key));
    const texts = parts.map((part) => ({ part, ...this.textOf(part.property, key, 'a list') }));
    const value = texts.flatMap(({ part, text, holdsSecret }) => {
      const typed = listEntries(part, text);
      const entries = typed.flatMap(splitJoinedUrls);
      if (entries.length > typed.length) {
        this.warn(part.property, 'is read as several URLs; put commas between them for Spring');
      }
      this.noteRivals(part, matches);
      if (!holdsSecret) for (const entry of entries) this.noteSlip(part.property, key, entry);
      return entries;
    });
    return {
      value,
      origin: parts[0]?.property.origin ?? DEFAULT_ORIGIN,
      holdsSecret: texts.some(({ holdsSecret }) => holdsSecret),
      isRemote: texts.some(({ isRemote }) => isRemote),
    };
  }

  private readMap(
    node: Setting<unknown>,
    of: Setting<unknown> | Schema,
    key: string,
    matches: readonly Match[],
  ): Reading {
    const defaultKeys = Object.keys(node.fallback as object);
    // A variable named like the map itself is allowed, since it usually serves a placeholder.
    const stray = matches.find(
      (match) =>
        (isExact(match) || isItem(match)) &&
        !match.property.isVariable &&
        match.property.text !== '',
    );
    if (stray) {
      const example = `${key}.${defaultKeys[0] ?? '<name>'}`;
      throw wrong(stray.property.origin, key, `must hold named entries, such as ${example}`);
    }
    const entries = mapEntries([...matches, ...this.defaultsOf(node, key)], of, defaultKeys);
    const values = [...entries].map(([name, inner]) => [
      name,
      this.bindNode(of, `${key}.${name}`, inner, true),
    ]);
    return {
      value: Object.fromEntries(values.filter(([, value]) => value !== undefined)),
      origin: matches[0]?.property.origin ?? DEFAULT_ORIGIN,
    };
  }

  private readItems(shape: ItemsShape, key: string, matches: readonly Match[]): Reading {
    const items = listItems(matches);
    const { rank, property } = matches[0] ?? {};
    const origin = property?.origin ?? DEFAULT_ORIGIN;
    const stray = matches.find(
      ({ subpath, property }) => subpath[0] && !isPosition(property, subpath[0]),
    );
    if (stray) throw wrong(stray.property.origin, key, 'must be a list; begin each item with "- "');
    this.use(matches.filter((match) => match.rank !== rank));
    if (items.length === 0) {
      this.groupNames = groupNames(matches);
      const text = this.bindNode(shape.short, key, matches, true) as string | undefined;
      this.groupNames = [];
      return { value: (text ?? '').split(',').filter((item) => item.trim()), origin };
    }
    const value = items.map(([position, item], index) => {
      if (position !== index) {
        throw wrong(origin, key, `has no item [${index}]; one source must give the whole list`);
      }
      return this.readItem(shape, `${key}[${index}]`, item);
    });
    return { value, origin };
  }

  private readItem({ of, short }: ItemsShape, key: string, item: readonly Match[]): unknown {
    const liveCount = this.liveKeys.length;
    this.groupNames = groupNames(item);
    const value = item.some(isExact)
      ? this.bindNode(short, key, item, true)
      : this.bindGroup(of, key, item);
    this.groupNames = [];
    // The list's key stands for its items.
    this.liveKeys.length = liveCount;
    for (const { property, subpath } of item) {
      if (property.isContainer || property.text === '' || this.used.has(property)) continue;
      // An error, not a warning: a route whose `filters` key is misspelt might lose its login
      // check.
      const meant = misspeltList(of, subpath[0] ?? '');
      if (meant) {
        const cause = `is not a known setting; did you mean ${meant}?`;
        throw wrong(property.origin, property.name, cause);
      }
      this.warn(property, 'is not a known setting and is ignored');
    }
    this.use(item);
    return value;
  }

  private readCode(key: string, matches: readonly Match[]): Reading {
    const property = winner(matches.filter(({ subpath }) => subpath.length === 0))?.property;
    this.use(matches.filter((match) => match.property.raw !== undefined || isExact(match)));
    if (property?.text && property.raw === undefined) {
      throw wrong(property.origin, key, 'can only be set in code');
    }
    return { value: property?.raw, origin: property?.origin ?? DEFAULT_ORIGIN };
  }

  private defaultsOf({ fallback }: Setting<unknown>, key: string): Match[] {
    return objectLayer(fallback, DEFAULT_ORIGIN).map((property) => ({
      property: { ...property, name: joinKey(key, property.name) },
      subpath: property.path,
      rank: Infinity,
    }));
  }

  private textOf(property: Property, key: string, expected: string): Resolved {
    if (property.text === undefined) {
      throw wrong(property.origin, key, `must be ${expected}, got ${typeof property.raw}`);
    }
    const resolved = this.resolver.resolve(property, this.groupNames);
    if (resolved.text.includes('\uFFFD')) {
      throw wrong(property.origin, key, 'holds bytes that are not UTF-8; save the file as UTF-8');
    }
    return resolved;
  }

  private noteRivals(chosen: Match, matches: readonly Match[]): void {
    const { name, text, origin } = chosen.property;
    for (const { property } of spellingsOf(chosen, matches)) {
      if (property.text === text || property.isContainer) continue;
      this.warn(property, `is ignored: ${printable(origin)} sets it too, as ${printable(name)}`);
    }
  }

  private noteSlip(property: Property, key: string, text: string): void {
    const slip = looksSecret(key) ? undefined : valueSlip(property, text.trim());
    if (slip) this.warn(property, slip);
  }

  private warn({ origin, name }: Property, cause: string): void {
    this.warnings.add(`${printable(origin)}: ${printable(name)} ${cause}`);
  }

  private use(matches: readonly Match[]): void {
    for (const { property } of matches) this.used.add(property);
  }
}

/** The list of groups in `schema` whose name `typed` narrowly misses. */
function misspeltList(schema: Schema, typed: string): string | undefined {
  return Object.entries(schema).find(
    ([name, node]) =>
      !isNoEffect(node) &&
      isSetting(node) &&
      node.shape.form === 'items' &&
      relax(typed) !== relax(name) &&
      isMisspelling(relax(typed), relax(name)),
  )?.[0];
}

function wrong(origin: string, key: string, cause: string): SettingsError {
  return new SettingsError(`${printable(origin)}: ${printable(key)} ${cause}`);
}
