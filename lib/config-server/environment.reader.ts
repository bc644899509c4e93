import { CIPHER_PREFIX } from '../config/secrets.js';

/** One key of a property source. */
export interface RemoteValue {
  readonly key: string;
  readonly text: string;
  /** The server sent it as a JSON string. */
  readonly isString: boolean;
}

/** One file, or the like, of the server's back end. */
export interface PropertySource {
  readonly name: string;
  readonly values: readonly RemoteValue[];
}

type Members = Record<string, unknown>;

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.eE+-]*)/g;
const MAX_VALUES = 20_000;
const MAX_DEPTH = 32;
/** How the server marks a value that it could not decrypt. */
const UNDECRYPTED = { prefix: 'invalid.', text: '<n/a>' };

/** The property sources of an answer, highest first. Errors never quote it. */
export function readEnvironment(body: string): PropertySource[] {
  const typed = sourcesIn(body);
  // Read again with each number quoted, as a double would round a long id and shorten 1.10.
  const texts = sourcesIn(
    body.replace(STRING_OR_NUMBER, (token, number?: string) => (number ? `"${number}"` : token)),
  );
  let count = 0;
  return typed.map(({ name, source }, index) => {
    const values: RemoteValue[] = [];
    const visit = (key: string, value: unknown, asText: unknown, depth: number): void => {
      if (++count > MAX_VALUES) throw new Error(`the answer has more than ${MAX_VALUES} values`);
      if (depth > MAX_DEPTH) throw new Error(`the answer is nested over ${MAX_DEPTH} deep`);
      if (!isMembers(value)) {
        values.push(valueOf(key, String((asText as string | boolean | null) ?? ''), value));
        return;
      }
      for (const [member, inner] of Object.entries(value)) {
        const below = Array.isArray(value) ? `[${member}]` : `${key && '.'}${member}`;
        visit(key + below, inner, (asText as Members)[member], depth + 1);
      }
    };
    visit('', source, texts[index]?.source, 0);
    return { name, values };
  });
}

function valueOf(key: string, text: string, value: unknown): RemoteValue {
  // Restore the original key, so that a lower source's value is not silently used instead.
  return key.startsWith(UNDECRYPTED.prefix) && text === UNDECRYPTED.text
    ? { key: key.slice(UNDECRYPTED.prefix.length), text: CIPHER_PREFIX, isString: true }
    : { key, text, isString: typeof value === 'string' };
}

function sourcesIn(body: string): { name: string; source: Members }[] {
  let sources: unknown;
  try {
    sources = (JSON.parse(body) as Members).propertySources;
  } catch {
    // The parser's message quotes the text, which may hold a secret.
  }
  const isSource = (entry: unknown): entry is { name: string; source: Members } =>
    isMembers(entry) && typeof entry.name === 'string' && isMembers(entry.source);
  if (Array.isArray(sources) && sources.every(isSource)) return sources;
  throw new Error("the answer is not a Config Server's JSON");
}

function isMembers(value: unknown): value is Members {
  return typeof value === 'object' && value !== null;
}
