import { relax } from './keys.js';
import type { ScalarShape } from './schema.js';

export interface Range {
  readonly min?: number;
  readonly max?: number;
}

const TRUE_WORDS = ['true', 'yes', 'on', '1'];
const FALSE_WORDS = ['false', 'no', 'off', '0'];
const UNIT_MS: Record<string, number> = {
  ns: 1e-6,
  us: 1e-3,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};
const ISO_DURATION = /^p(?=.)(?:(\d+)d)?(?:t(?=.)(?:(\d+)h)?(?:(\d+)m)?(?:(\d+(?:\.\d+)?)s)?)?$/;

function scalar(type: string, expected: string, parse: ScalarShape['parse']): ScalarShape {
  return { form: 'scalar', type, expected, parse };
}

export const textShape = scalar('text', 'text', (text) => text);

export const flagShape = scalar('flag', 'true or false', (text) => {
  if (TRUE_WORDS.includes(text.toLowerCase())) return true;
  return FALSE_WORDS.includes(text.toLowerCase()) ? false : undefined;
});

export const fractionShape = scalar('0 to 1', 'a number from 0 to 1', (text) =>
  /^\+?(?:\d+(?:\.\d*)?|\.\d+)(?:e-?\d+)?$/i.test(text) && Number(text) <= 1
    ? Number(text)
    : undefined,
);

export const decimalShape = scalar('number', 'a number such as 2 or 1.5', (text) =>
  /^\d{1,15}(?:\.\d+)?$/.test(text) ? Number(text) : undefined,
);

export const durationShape = scalar('duration', 'a duration such as 25s, 500ms or PT1S', (text) => {
  const simple = /^(\d+)\s*(ns|us|ms|s|m|h|d)?$/.exec(text.toLowerCase());
  const iso = ISO_DURATION.exec(text.toLowerCase());
  const inMs = (amount = '0', unit = 'ms'): number => Number(amount) * (UNIT_MS[unit] ?? 1);
  let ms = NaN;
  if (simple) ms = inMs(simple[1], simple[2]);
  if (iso) ms = inMs(iso[1], 'd') + inMs(iso[2], 'h') + inMs(iso[3], 'm') + inMs(iso[4], 's');
  return Number.isSafeInteger(Math.round(ms)) ? Math.round(ms) : undefined;
});

/** `noun` is what the message calls it, as in "a whole number of seconds". */
export function wholeNumberShape(type: string, noun: string): ScalarShape {
  return scalar(type, noun, (text) => {
    // YAML 1.1, which Spring reads, allows 30_000.
    const value = /^[+-]?\d[\d_]*$/.test(text) ? Number(text.replaceAll('_', '')) : NaN;
    return Number.isSafeInteger(value) ? value : undefined;
  });
}

export function rangeCheck({ min, max }: Range): (value: number) => string | undefined {
  return (value) => {
    if (min !== undefined && value < min) return `must be at least ${min}`;
    return max !== undefined && value > max ? `must be at most ${max}` : undefined;
  };
}

export function choiceShape(words: readonly string[]): ScalarShape {
  return scalar(words.join(', '), `one of ${words.join(', ')}`, (text) =>
    words.find((word) => relax(word) === relax(text)),
  );
}
