import type { DescribedSetting } from '../config/binder.js';
import type { Settings } from '../config/settings.js';
import { renderTable } from './table.js';

/** The output of `eureka config`, without a final line end. */
export function renderSettings(settings: Settings, json: boolean): string {
  const described = settings.describe();
  if (json) {
    const flat = Object.fromEntries(described.map(({ key, value }) => [key, value]));
    return JSON.stringify(flat, null, 2);
  }
  const isDefault = ({ origin }: DescribedSetting): number => Number(origin.startsWith('default'));
  const chosenFirst = described.toSorted((a, b) => isDefault(a) - isDefault(b));
  const rows = chosenFirst.map(({ key, value, origin }) => [
    key,
    value === '' ? '(empty)' : String(value ?? '(unset)'),
    origin,
  ]);
  const unread = settings.report().unread.map(({ key, origin }) => [key, '(no effect)', origin]);
  return renderTable([['KEY', 'VALUE', 'ORIGIN'], ...rows, ...unread], 72);
}
