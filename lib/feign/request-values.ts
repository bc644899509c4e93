import { printable } from '../common/log-text.js';
import { isToken } from '../protocol/header-text.js';

const HEADER_VALUE = /^[\t\x20-\x7e\xa0-\xff]*$/;
/** The transport sets these; a wrong one could make a body pass for a second request. */
const FRAMING = new Set(['content-length', 'transfer-encoding', 'connection', 'upgrade']);

// No message here quotes a value, which may be a secret.

export function textOf(name: string, value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (['string', 'number', 'boolean', 'bigint'].includes(typeof value)) return String(value);
  throw new TypeError(`"${printable(name)}" must be a string, number, boolean or date`);
}

/** Adds a value, each of an array's, or, without a name, each of an object's. */
export function appendAll(
  target: { append(name: string, text: string): void },
  name: string | undefined,
  value: unknown,
): void {
  if (value === undefined || value === null) return;
  if (name !== undefined) {
    const items: unknown[] = Array.isArray(value) || value instanceof Set ? [...value] : [value];
    for (const item of items) {
      if (item !== undefined && item !== null) target.append(name, textOf(name, item));
    }
    return;
  }
  if (typeof value !== 'object' || Array.isArray(value)) {
    throw new TypeError('a parameter without a name must be an object');
  }
  const entries =
    Symbol.iterator in value ? (value as Iterable<[unknown, unknown]>) : Object.entries(value);
  for (const [key, inner] of entries) appendAll(target, String(key), inner);
}

/** Passes over HTTP/2's pseudo-headers, so that those of an incoming request can all be copied. */
export class RequestHeaders extends Headers {
  #sawPseudoHeader = false;

  get sawPseudoHeader(): boolean {
    return this.#sawPseudoHeader;
  }

  override readonly set = (name: string, value: string): void => {
    if (name.startsWith(':')) this.#sawPseudoHeader = true;
    else Headers.prototype.set.call(this, name, value);
  };

  override readonly append = (name: string, value: string): void => {
    if (name.startsWith(':')) this.#sawPseudoHeader = true;
    else Headers.prototype.append.call(this, name, value);
  };
}

/**
 * Like `appendAll`, but what it names replaces what was there. What may be a copy of an incoming
 * request's headers is not refused for its framing, which the transport drops.
 */
export function setHeaders(
  headers: Headers,
  name: string | undefined,
  value: unknown,
  { mayBeCopy = false } = {},
): void {
  const given = new Headers();
  const spellings = new Map<string, string>();
  const append = (key: string, text: string): void => {
    if (mayBeCopy && key.startsWith(':')) return headers.set(key, text);
    const shown = `the header "${printable(key)}"`;
    if (!isToken(key) || (!mayBeCopy && FRAMING.has(key.toLowerCase()))) {
      throw new TypeError(`${shown} cannot be set`);
    }
    if (!HEADER_VALUE.test(text)) throw new TypeError(`${shown} holds a forbidden character`);
    // In `{ ...incoming, Authorization }`, the new value is meant to replace `authorization`.
    if (spellings.get(key.toLowerCase()) !== key) given.delete(key);
    spellings.set(key.toLowerCase(), key);
    given.append(key, text);
  };
  appendAll({ append }, name, value);
  given.forEach((text, key) => headers.set(key, text));
}
