import { printable } from '../common/log-text.js';
import { builtInValue } from './built-in-values.js';
import { relax } from './keys.js';
import {
  descend,
  isExact,
  type Layer,
  listEntries,
  listParts,
  type Match,
  matchAll,
  type Property,
  winner,
} from './property.js';
import { randomValue } from './random-values.js';
import { CIPHER_PREFIX, isRemote, looksSecret } from './secrets.js';
import { EncryptedValueError, SettingsError } from './settings.error.js';

const MAX_RESOLVED_LENGTH = 1024 * 1024;
const MAX_PLACEHOLDERS = 1000;

export interface Resolved {
  readonly text: string;
  /** Part of it came from a key that looks like a secret, other than as a URL's password. */
  readonly holdsSecret: boolean;
  /** Part of it came from a Config Server. */
  readonly isRemote: boolean;
}

/** What outlives one resolver. */
export interface ResolverMemory {
  /** Each random value that was drawn, by the key that asked for it, wherever that stands. */
  readonly randoms: Map<string, string>;
  /** The properties that something has read. */
  readonly used: Set<Property>;
}

interface Run {
  readonly chain: Property[];
  readonly kept: readonly string[];
  placeholders: number;
  holdsSecret: boolean;
  isRemote: boolean;
}

/** Looks keys up in a stack of layers, and fills in `${key:fallback}`. */
export class Resolver {
  readonly all: readonly Match[];

  constructor(
    layers: readonly Layer[],
    private readonly memory: ResolverMemory,
  ) {
    this.all = matchAll(layers);
  }

  find(key: string): Property | undefined {
    const property = winner(descend(this.all, key).filter(isExact))?.property;
    if (property) this.memory.used.add(property);
    return property;
  }

  get(key: string): string | undefined {
    const property = this.find(key);
    return property?.text === undefined ? undefined : this.resolve(property).text;
  }

  list(key: string, matches: readonly Match[] = this.all): string[] {
    return listParts(descend(matches, key)).flatMap((part) =>
      listEntries(part, this.resolve(part.property).text),
    );
  }

  /** A placeholder whose name is in `kept` stays as it is. */
  resolve(property: Property, kept: readonly string[] = []): Resolved {
    const run: Run = { chain: [], kept, placeholders: 0, holdsSecret: false, isRemote: false };
    const text = this.expandProperty(property, run);
    return { text, holdsSecret: run.holdsSecret, isRemote: run.isRemote };
  }

  /** The resolved text or, if a placeholder cannot be resolved, the text as typed. */
  resolveLeniently(property: Property): string {
    try {
      return this.resolve(property).text;
    } catch (error) {
      if (error instanceof SettingsError) return property.text ?? '';
      throw error;
    }
  }

  private expandProperty(property: Property, run: Run): string {
    if (run.chain.includes(property)) {
      const names = [...run.chain, property].map(({ name }) => name).join(' -> ');
      throw failure(run, `has placeholders that form a cycle: ${printable(names)}`);
    }
    run.chain.push(property);
    if (isRemote(property)) run.isRemote = true;
    if (property.text?.startsWith(CIPHER_PREFIX)) {
      const cause = 'is still encrypted; only a Config Server that has its key can decrypt it';
      throw new EncryptedValueError(failure(run, cause).message);
    }
    this.memory.used.add(property);
    let draws = 0;
    const draw = (key: string): string | undefined => {
      // `cachedrandom.<name>.<type>` is one value for all who ask for it.
      const shared = /^cachedrandom\.[^.]+\.(.+)$/.exec(key)?.[1];
      if (!shared && !key.startsWith('random.')) return undefined;
      const place = shared ? key : `${relax(property.name)} ${key} ${draws++}`;
      const value =
        this.memory.randoms.get(place) ?? randomValue(shared ? `random.${shared}` : key);
      if (value !== undefined) this.memory.randoms.set(place, value);
      return value;
    };
    const text = this.expand(property.text ?? '', run, draw);
    run.chain.pop();
    return text;
  }

  private expand(text: string, run: Run, draw: (key: string) => string | undefined): string {
    let result = '';
    let position = 0;
    for (let start; (start = text.indexOf('${', position)) >= 0;) {
      const { end, colon } = scanPlaceholder(text, start);
      if (end === undefined) break;
      const before = text.slice(position, start);
      position = end + 1;
      if (before.endsWith('\\')) {
        result += before.slice(0, -1) + text.slice(start, position);
        continue;
      }
      if (run.kept.includes(text.slice(start + 2, end))) {
        result += before + text.slice(start, position);
        continue;
      }
      if (++run.placeholders > MAX_PLACEHOLDERS) {
        throw failure(run, `expands to more than ${MAX_PLACEHOLDERS} placeholders`);
      }
      const key = this.expand(text.slice(start + 2, colon ?? end), run, draw).trim();
      let value = this.lookUp(key, run) ?? draw(key) ?? builtInValue(key);
      if (value === undefined && colon === undefined) {
        throw failure(run, `refers to \${${printable(key)}}, which is not set and has no fallback`);
      }
      value ??= this.expand(text.slice((colon ?? end) + 1, end), run, draw);
      result += before;
      const isUrlPassword = result.endsWith(':') && text[position] === '@';
      if (looksSecret(key) && !isUrlPassword) run.holdsSecret = true;
      result += value;
      if (result.length > MAX_RESOLVED_LENGTH) {
        throw failure(run, `expands to more than ${MAX_RESOLVED_LENGTH} characters`);
      }
    }
    return result + text.slice(position);
  }

  private lookUp(key: string, run: Run): string | undefined {
    if (key === '') return undefined;
    // A name in capitals is not relaxed, or `port: ${PORT:8080}` would refer to itself.
    const property = /^[A-Z\d_]+$/.test(key)
      ? winner(this.all.filter((match) => match.property.name === key))?.property
      : this.find(key);
    if (property?.text === undefined) return undefined;
    return this.expandProperty(property, run);
  }
}

/** The closing brace of the placeholder at `start`, and the colon that begins its fallback. */
function scanPlaceholder(text: string, start: number): { end?: number; colon?: number } {
  let depth = 0;
  let colon: number | undefined;
  for (let index = start + 1; index < text.length; index++) {
    if (text[index] === '{') depth++;
    else if (text[index] === ':' && depth === 1) colon ??= index;
    else if (text[index] === '}' && --depth === 0) return { end: index, colon };
  }
  return {};
}

function failure({ chain }: Run, cause: string): SettingsError {
  const { origin = '', name = '' } = chain.at(-1) ?? {};
  return new SettingsError(`${printable(origin)}: ${printable(name)} ${cause}`);
}
