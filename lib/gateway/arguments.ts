import { printable } from '../common/log-text.js';
import { nearestKey, relax, splitKey } from '../config/keys.js';
import { durationShape, flagShape, wholeNumberShape } from '../config/scalars.js';
import type { ScalarShape } from '../config/schema.js';
import { SettingsError } from '../config/settings.error.js';

/** A filter or a predicate, as a route file names it. */
export interface Definition {
  /** Where it stands in the settings, for errors. */
  readonly key: string;
  readonly name: string;
  /** Those of the short form are named `_genkey_0`, `_genkey_1` and so on. */
  readonly args: Readonly<Record<string, string>>;
}

const GENERATED = /^_genkey_\d+$/;
const NAMED = /^([\w.-]+)=(.*)$/s;
const WHOLE_NUMBER = wholeNumberShape('integer', 'a whole number');

/** The arguments of a filter or a predicate. A missing or wrong one stops the start. */
export interface Arguments {
  has(name: string): boolean;
  /** Without a fallback, the argument is required. The same holds for the other kinds. */
  text(name: string, fallback?: string): string;
  integer(name: string, fallback?: number): number;
  flag(name: string, fallback?: boolean): boolean;
  /** In milliseconds. */
  duration(name: string, fallbackMs?: number): number;
  /** A YAML list, or text with commas. */
  list(name: string, fallback?: readonly string[]): readonly string[];
  /** Stops the start. `cause` follows the name, as in "must be a header's name". */
  refuse(name: string, cause: string): never;
}

/**
 * Gives `build` the arguments, and refuses any that it does not ask for. `shortcut` names those of
 * the short form in their order. `...name` takes all that remain, and a name after it takes a last
 * `true` or `false`.
 */
export function bindArguments<T>(
  definition: Definition,
  shortcut: readonly string[],
  build: (args: Arguments) => T,
): T {
  const args = new GivenArguments(definition, shortcut);
  const built = build(args);
  args.refuseUnread();
  return built;
}

export function definitionError({ key, name }: Definition, cause: string): SettingsError {
  return new SettingsError(printable(`${key} (${name}): ${cause}`));
}

interface Given {
  readonly typedName: string;
  readonly values: string[];
  readonly isList: boolean;
}

class GivenArguments implements Arguments {
  private readonly given = new Map<string, Given>();
  private readonly asked = new Map<string, string>();

  constructor(
    private readonly definition: Definition,
    shortcut: readonly string[],
  ) {
    const unnamed: string[] = [];
    for (const [key, value] of Object.entries(definition.args)) {
      const name = key.replace(/(?:\[\d+\]|\.\d+)$/, '');
      if (GENERATED.test(key)) unnamed.push(value);
      else this.add(name, value, name !== key);
    }
    const pairs = unnamed.map((text) => NAMED.exec(text)).filter((pair) => pair !== null);
    // `name=a, fallbackUri=b` is read as named arguments only if there are too many for the short
    // form.
    const isTooMany = unnamed.length > shortcut.length && !shortcut.some(isVariadic);
    if (!isTooMany || pairs.length < unnamed.length) this.nameInOrder(unnamed, shortcut);
    else for (const [, name = '', value = ''] of pairs) this.add(name, value, false);
  }

  has(name: string): boolean {
    return this.find(name) !== undefined;
  }

  text(name: string, fallback?: string): string {
    return this.find(name)?.values.join() ?? fallback ?? this.refuse(name, 'is missing');
  }

  integer(name: string, fallback?: number): number {
    const value = this.parse(name, WHOLE_NUMBER, fallback);
    return value >= 0 ? value : this.refuse(name, 'must not be negative');
  }

  flag(name: string, fallback?: boolean): boolean {
    return this.parse(name, flagShape, fallback);
  }

  duration(name: string, fallbackMs?: number): number {
    return this.parse(name, durationShape, fallbackMs);
  }

  list(name: string, fallback?: readonly string[]): readonly string[] {
    const given = this.find(name);
    if (!given) return fallback ?? this.refuse(name, 'is missing');
    const items = given.isList ? given.values : given.values.join().split(',');
    return items.map((item) => item.trim()).filter(Boolean);
  }

  refuse(name: string, cause: string): never {
    const slip = cause === 'is missing' && nearestKey(name, this.unread());
    const hint = slip ? `; is "${slip}" meant to be it?` : '';
    throw definitionError(this.definition, `the argument "${name}" ${cause}${hint}`);
  }

  refuseUnread(): void {
    const [name] = this.unread();
    if (name === undefined) return;
    const known = [...this.asked.values()].join(', ') || 'none';
    this.refuse(name, `is unknown; the known ones are: ${known}`);
  }

  private unread(): string[] {
    return [...this.given].flatMap(([id, { typedName }]) => (this.asked.has(id) ? [] : typedName));
  }

  private nameInOrder(values: string[], shortcut: readonly string[]): void {
    const count = values.length;
    for (const [index, name] of shortcut.entries()) {
      if (!isVariadic(name)) {
        const value = values.shift();
        if (value !== undefined) this.add(name, value, false);
        continue;
      }
      const endsInFlag =
        index + 1 < shortcut.length && /^(?:true|false)$/i.test(values.at(-1) ?? '');
      for (const value of values.splice(0, values.length - Number(endsInFlag))) {
        this.add(name.slice(3), value, true);
      }
    }
    if (values.length === 0) return;
    const takes = `it takes ${shortcut.length} arguments in the short form, and got ${count}`;
    throw definitionError(
      this.definition,
      `${takes}; a value with a comma needs "name" and "args"`,
    );
  }

  private add(typedName: string, value: string, isList: boolean): void {
    const id = idOf(typedName);
    const earlier = isList ? (this.given.get(id)?.values ?? []) : [];
    this.given.set(id, { typedName, values: [...earlier, value], isList });
  }

  private find(name: string): Given | undefined {
    this.asked.set(idOf(name), name);
    return this.given.get(idOf(name));
  }

  private parse<T>(name: string, shape: ScalarShape, fallback: T | undefined): T {
    if (fallback !== undefined && !this.has(name)) return fallback;
    const text = this.text(name);
    const value = shape.parse(text.trim()) as T | undefined;
    return value ?? this.refuse(name, `must be ${shape.expected}, not "${text}"`);
  }
}

function isVariadic(name: string): boolean {
  return name.startsWith('...');
}

function idOf(name: string): string {
  return splitKey(name).map(relax).join('.');
}
