import { printable } from '../common/log-text.js';
import { isMisspelling, relax, splitKey } from './keys.js';
import type { Property } from './property.js';

/** These keys are read before any schema is bound. */
const SOURCE_KEYS = [
  'spring.profiles.active',
  'spring.profiles.include',
  'spring.config.import',
  'spring.config.activate.on-profile',
];

/** Separators of key and value, full-width forms included. A key that holds one was mistyped. */
const SEPARATOR = /[:=：＝]/;

/** A key as a message may show it: without a value that has become a part of it. */
export function shownKey(name: string): string {
  return printable(name.split(SEPARATOR, 1)[0] ?? name);
}

/** Finds the known key that a property was meant to set, when nothing has read the property. */
export class KeySlips {
  private readonly known: readonly { key: string; path: string[] }[];

  /** `roots` are words such as `eureka`, which no other library has in its keys. */
  constructor(
    liveKeys: readonly string[],
    private readonly roots: ReadonlySet<string>,
  ) {
    this.known = [...liveKeys, ...SOURCE_KEYS]
      .map((key) => ({ key, path: pathOf(key) }))
      .filter(({ path }) => path.length > 1);
  }

  /** A warning, if the line's form keeps it from setting a known key. */
  ofForm({ slip, name, origin, text = '', isVariable }: Property): string | undefined {
    if (slip && (slip.key === undefined || this.touchesKnown(slip.key))) {
      return `${printable(slip.origin)}: ${printable(slip.advice)}`;
    }
    if (isVariable) return undefined;
    // To a properties file, `export a.b=c` sets the key `export`.
    const cleaned = clean(/^(?:export|set)$/i.test(name) ? text : name);
    if (cleaned === name || !this.keyAt(pathOf(cleaned))) return undefined;
    const cause = SEPARATOR.test(name)
      ? 'write a plain colon and a space after the key'
      : 'the key has stray or look-alike characters; type it again';
    return `${printable(origin)}: ${printable(cleaned)} is not set by this line: ${cause}`;
  }

  /** A warning, if the key differs from a known one only by a letter or by its indentation. */
  ofName({ name, origin, isVariable }: Property): string | undefined {
    if (isVariable) return undefined;
    const path = pathOf(name);
    const meant = this.misplaced(path) ?? this.misspelled(path);
    if (meant === undefined) return undefined;
    return `${printable(origin)}: ${shownKey(name)} is ignored. Did you mean ${meant}?`;
  }

  private misplaced(path: readonly string[]): string | undefined {
    if (!this.known.some((known) => known.path[0] === path[0])) return undefined;
    const isRoot = (name: string, depth: number): boolean =>
      this.roots.has(name) || (depth === 1 && (name === 'spring' || path[0] === 'spring'));
    const start = path.findIndex((name, depth) => depth > 0 && isRoot(name, depth));
    return start < 0 ? undefined : this.keyAt(path.slice(start));
  }

  private misspelled(path: readonly string[]): string | undefined {
    return this.known.find((known) => {
      const [at, ...more] = known.path.flatMap((name, depth) =>
        name === path[depth] ? [] : depth,
      );
      if (at === undefined || more.length > 0) return false;
      return isMisspelling(path[at] ?? '', known.path[at] ?? '');
    })?.key;
  }

  /** The known key that `path` is, or lies below. */
  private keyAt(path: readonly string[]): string | undefined {
    return this.known.find((known) => known.path.every((name, at) => name === path[at]))?.key;
  }

  /** Whether `key`, which may be a variable's name, is a known key or a group of them. */
  private touchesKnown(key: string): boolean {
    const bare = pathOf(key).join('');
    return this.known.some(({ path }) => {
      const known = path.join('');
      return bare.startsWith(known) || (key.includes('.') && known.startsWith(bare));
    });
  }
}

function pathOf(key: string): string[] {
  return splitKey(key).map(relax);
}

/** The key without what pasting adds: look-alikes, invisible marks, quotes, `-D` and its value. */
function clean(name: string): string {
  return (name.split(SEPARATOR, 1)[0] ?? name)
    .normalize('NFKC')
    .replace(/^-D/, '')
    .replace(/\p{Dash}/gu, '-')
    .replaceAll('。', '.')
    .replace(/[\p{Cf}\s"'“”‘’]/gu, '');
}
