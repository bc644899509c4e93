import type { Setting } from './schema.js';
import { holdsPrivateKey, MASK, maskUrls } from './secrets.js';

/** Gives `undefined` for a map or a list of groups, whose entries are shown one by one. */
export function shownValue(
  { shape }: Setting<unknown>,
  value: unknown,
  isSecret: boolean,
): string | number | boolean | null | undefined {
  if (shape.form === 'map' || shape.form === 'items') return undefined;
  if (value === undefined) return null;
  if (shape.form === 'code') return '(set in code)';
  if (typeof value === 'boolean') return value;
  if (isSecret) return MASK;
  if (typeof value === 'number') return value;
  const text = [value as string | string[]].flat().join(',');
  return holdsPrivateKey(text) ? MASK : maskUrls(text);
}

/** A check's cause may quote the value, or an entry of it. */
export function withoutValue(value: unknown, cause: string): string {
  const texts = [value].flat().filter((entry) => typeof entry === 'string' && entry !== '');
  return maskUrls(
    (texts as string[]).reduce((masked, text) => masked.replaceAll(text, MASK), cause),
  );
}
