import { printable } from '../common/log-text.js';
import type { Settings } from '../config/settings.js';

/** A longer value pushes its own origin to the right, and no other row's. */
const MAX_VALUE_COLUMN = 48;

/** The output of `eureka config`, without a final line end. */
export function renderSettings(settings: Settings, json: boolean): string {
  const described = settings.describe();
  if (json) {
    const flat = Object.fromEntries(described.map(({ key, value }) => [key, value]));
    return JSON.stringify(flat, null, 2);
  }
  const rows = [
    { key: 'KEY', value: 'VALUE', origin: 'ORIGIN' },
    ...described.map(({ key, value, origin }) => ({
      key: printable(key),
      value: printable(value === '' ? '(empty)' : String(value ?? '(unset)')),
      origin: printable(origin),
    })),
  ];
  const keyWidth = Math.max(...rows.map(({ key }) => key.length));
  const valueWidths = rows.map(({ value }) => value.length);
  const valueWidth = Math.max(...valueWidths.filter((width) => width <= MAX_VALUE_COLUMN));
  return rows
    .map(
      ({ key, value, origin }) => `${key.padEnd(keyWidth)}  ${value.padEnd(valueWidth)}  ${origin}`,
    )
    .join('\n');
}
