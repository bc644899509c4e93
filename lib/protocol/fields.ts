import { ProtocolError } from './protocol.error.js';

/** A parsed JSON object, or an XML element brought into the same shape. */
export type Fields = Readonly<Record<string, unknown>>;

/** The deepest Eureka document, a listing with Amazon metadata, has eight levels in JSON. */
export const MAX_NESTING = 16;

const INT32_LIMIT = 2 ** 31;
const WHOLE_NUMBER = /^\s*[-+]?\d+\s*$/;

// XML 1.0 cannot carry these even as references, and one of them would spoil every XML listing.
// oxlint-disable-next-line no-control-regex
const NOT_IN_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\ud800-\udfff]/u;

/** A faster test. Text that it does not match need not be checked against `NOT_IN_XML`. */
const NOT_PLAIN_ASCII = /[^ -~]/;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Null and empty text both mean "not given" to Eureka. */
function isAbsent(value: unknown): value is undefined | null | '' {
  return value === undefined || value === null || value === '';
}

export function readFields(value: unknown, field: string): Fields | undefined {
  if (isFields(value)) return value;
  if (isAbsent(value) || (typeof value === 'string' && value.trim() === '')) return undefined;
  throw new ProtocolError(`${field} must be an object`);
}

/** Old writers put a single object where a list belongs. */
export function readList(value: unknown): readonly unknown[] {
  if (Array.isArray(value)) return value;
  return isAbsent(value) ? [] : [value];
}

export function readText(value: unknown, field: string): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value !== 'string') throw new ProtocolError(`${field} must be text`);
  const refused = NOT_PLAIN_ASCII.test(value) && NOT_IN_XML.exec(value);
  if (refused) throw new ProtocolError(`${field} must not hold ${describeCharacter(refused[0])}`);
  return value;
}

/** Such a character is invisible, so a message gives its code. */
function describeCharacter(character: string): string {
  const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  return `the ${character < ' ' ? 'control' : 'invalid'} character U+${code}`;
}

export function readLong(value: unknown, field: string): number | undefined {
  if (isAbsent(value)) return undefined;
  const number = typeof value === 'string' && WHOLE_NUMBER.test(value) ? Number(value) : value;
  // Python clients compute timestamps as floats; Java drops the fraction.
  if (typeof number === 'number' && Math.abs(number) <= Number.MAX_SAFE_INTEGER) {
    return Math.trunc(number) + 0;
  }
  throw new ProtocolError(`${field} must be a whole number`);
}

/** Java's readers fail a whole listing on one number that does not fit an `int`. */
export function readInt(value: unknown, field: string): number | undefined {
  const number = readLong(value, field);
  if (number !== undefined && (number < -INT32_LIMIT || number >= INT32_LIMIT)) {
    throw new ProtocolError(`${field} must be a whole number that fits 32 bits`);
  }
  return number;
}

export function readFlag(value: unknown, field: string): boolean | undefined {
  if (isAbsent(value)) return undefined;
  if (typeof value === 'boolean') return value;
  const word = typeof value === 'string' ? value.trim().toLowerCase() : undefined;
  if (word === 'true' || word === 'false') return word === 'true';
  throw new ProtocolError(`${field} must be true or false`);
}

/** Matches in any case, and gives `undefined` for a word that is not listed. */
export function readWord<Word extends string>(
  text: string | undefined,
  words: readonly Word[],
): Word | undefined {
  if (text === undefined) return undefined;
  const exact = words.find((word) => word === text);
  if (exact !== undefined) return exact;
  const folded = text.trim().toUpperCase();
  return words.find((word) => word.toUpperCase() === folded);
}
