import {
  choiceShape,
  decimalShape,
  durationShape,
  flagShape,
  fractionShape,
  type Range,
  rangeCheck,
  textShape,
  wholeNumberShape,
} from './scalars.js';
import type { NoEffect, Options, Schema, Setting, Shape, Values } from './schema.js';

/** A value is optional when its default is `undefined`. */
type OrUnset<Value, Default> = undefined extends Default ? Value | undefined : Value;
type Count<Default> = Setting<OrUnset<number, Default>, number>;
type EntryValue<Of> = Of extends Setting<infer Value, unknown> ? NonNullable<Value> : Values<Of>;
type EntryInput<Of> = Of extends Setting<unknown, infer Input> ? Input : Options<Of>;

function define<Value, Input>(
  shape: Shape,
  fallback: unknown,
  check?: Setting<Value>['check'],
): Setting<Value, Input> {
  return { kind: 'setting', shape, fallback, check };
}

function wholeNumber(type: string, noun: string, usual: Range) {
  return <Default extends number | undefined = undefined>(
    fallback?: Default,
    range: Range = {},
  ): Count<Default> =>
    define(wholeNumberShape(type, noun), fallback, rangeCheck({ ...usual, ...range }));
}

/** The kinds of key that a schema is made of. Each takes its default first. */
export const setting = {
  flag: <Default extends boolean | undefined = undefined>(
    fallback?: Default,
  ): Setting<OrUnset<boolean, Default>, boolean> => define(flagShape, fallback),

  /** The default may hold placeholders. Without a default, empty text counts as unset. */
  text: <Default extends string | undefined = undefined>(
    fallback?: Default,
  ): Setting<OrUnset<string, Default>, string> => define(textShape, fallback),

  /** Text that is never shown. */
  secret: (): Setting<string | undefined, string> => ({
    ...define<string | undefined, string>(textShape, undefined),
    secret: true,
  }),

  /** At least 1, unless `min` says otherwise; so are `seconds` and `millis`. */
  integer: wholeNumber('integer', 'a whole number', { min: 1 }),
  seconds: wholeNumber('seconds', 'a whole number of seconds', { min: 1 }),
  millis: wholeNumber('milliseconds', 'a whole number of milliseconds', { min: 1 }),
  port: wholeNumber('port', 'a port number', { min: 0, max: 65_535 }),

  /** Gives milliseconds. */
  duration: <Default extends number | undefined = undefined>(
    fallbackMs?: Default,
  ): Setting<OrUnset<number, Default>, number | string> => define(durationShape, fallbackMs),

  fraction: <Default extends number | undefined = undefined>(fallback?: Default): Count<Default> =>
    define(fractionShape, fallback),

  decimal: (range: Range): Count<undefined> => define(decimalShape, undefined, rangeCheck(range)),

  choice: <const Word extends string, Default extends Word | undefined = undefined>(
    words: readonly Word[],
    fallback?: Default,
  ): Setting<OrUnset<Word, Default>, Word> => define(choiceShape(words), fallback),

  list: (
    fallback: readonly string[] = [],
  ): Setting<readonly string[], string | readonly string[]> => define({ form: 'list' }, fallback),

  /** Keys stay as typed, except that any spelling of a default's key means that key. */
  map: <Of extends Setting<unknown> | Schema>(
    of: Of,
    fallback: Record<string, EntryInput<Of>> = {},
  ): Setting<Readonly<Record<string, EntryValue<Of>>>, Record<string, EntryInput<Of>>> =>
    define({ form: 'map', of }, fallback),

  /** A list of groups, each of which may be written as one text instead. */
  items: <Of extends Schema>(
    of: Of,
    short: Setting<string | undefined, string>,
  ): Setting<readonly (string | Values<Of>)[], readonly (string | Options<Of>)[]> =>
    define({ form: 'items', of, short }, undefined),

  /** A value that only code can give, such as a function. */
  code: <Value>(): Setting<Value | undefined, Value> => define({ form: 'code' }, undefined),

  /** Also reads the key by its older, whole name. A wrong value there only gets a warning. */
  formerly: <Value, Input>(
    olderName: string,
    base: Setting<Value, Input>,
  ): Setting<Value, Input> => ({ ...base, olderName }),

  /** Adds a check, which gives the cause ("must be an http URL") or `undefined` if all is well. */
  refine: <Value, Input>(
    base: Setting<Value, Input>,
    check: (value: NonNullable<Value>) => string | undefined,
  ): Setting<Value, Input> => ({
    ...base,
    check: (value: never) => base.check?.(value) ?? check(value),
  }),
};

export function noEffect(reason: string): NoEffect {
  return { kind: 'no-effect', reason };
}
