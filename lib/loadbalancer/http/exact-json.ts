import { parse, stringify } from 'lossless-json';

/** What an integer becomes if a `number` cannot hold it exactly. */
export type BigIntegers = 'string' | 'bigint';

type Reviver = (key: string, value: unknown) => unknown;

/** 2^53 has 16 digits. V8 skips through a text in search of these, without reading all of it. */
const LONG_DIGITS = /\d\d\d\d\d\d\d\d\d\d\d\d\d\d\d\d/;
const LONG_NUMBER = /(?:^|[:,[])\s*-?\d{16}/;
const INTEGER = /^-?\d+$/;

/** A cheap test. If it returns false, `JSON.parse` loses no digit. */
export function mayHoldBigInteger(json: string): boolean {
  return LONG_DIGITS.test(json) && LONG_NUMBER.test(json);
}

export function parseJson(json: string, form: BigIntegers = 'string', reviver?: Reviver): unknown {
  if (!mayHoldBigInteger(json)) return JSON.parse(json, reviver);
  return parse(json, reviver, {
    parseNumber(digits) {
      const number = Number(digits);
      if (Number.isSafeInteger(number) || !INTEGER.test(digits)) return number;
      return form === 'bigint' ? BigInt(digits) : digits;
    },
    onDuplicateKey: ({ newValue }) => newValue,
  });
}

/** As `JSON.stringify`, but a bigint is written as a number. */
export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch (error) {
    if (!isBigIntRefusal(error)) throw error;
    return stringify(value) ?? '';
  }
}

/** Not by `instanceof`, which fails under a test runner with its own globals. */
export function isBigIntRefusal(error: unknown): boolean {
  return /^TypeError: .*serialize a BigInt/.test(String(error));
}
