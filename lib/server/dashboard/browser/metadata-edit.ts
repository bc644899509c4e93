import { MASK } from '../../../config/secrets.js';
import type { MetadataEdit } from '../../../protocol/operations.js';
import type { Pairs } from '../views.js';

const WEIGHT = 'weight';

export interface MetadataRow {
  readonly key: string;
  readonly value: string;
  /** The value as the server sent it, which may be masked. Absent for a new key. */
  readonly original?: string;
  readonly isRemoved?: boolean;
}

/** The weight comes first, whether or not the instance has one. */
export function rowsOf(metadata: Pairs): MetadataRow[] {
  const rows = metadata.map(([key, value]) => ({ key, value, original: value }));
  const weight = rows.find(({ key }) => key === WEIGHT) ?? { key: WEIGHT, value: '' };
  return [weight, ...rows.filter((row) => row !== weight)];
}

/** Only what was changed, so that a masked secret or another admin's edit is not overwritten. */
export function editOf(rows: readonly MetadataRow[]): Required<MetadataEdit> {
  const changed = rows.filter((row) => !isDropped(row) && row.value !== row.original);
  const set = Object.fromEntries(changed.map(({ key, value }) => [key, value]));
  const remove = rows
    .filter(isDropped)
    .filter(({ key, original }) => original !== undefined && !Object.hasOwn(set, key));
  return { set, remove: remove.map(({ key }) => key) };
}

/** Why the rows cannot be saved. The server checks the rest. */
export function problemWith(rows: readonly MetadataRow[]): string | undefined {
  const kept = rows.filter((row) => !isDropped(row));
  const keys = kept.map(({ key }) => key);
  if (keys.includes('')) return 'A value needs a key.';
  const twice = keys.find((key, index) => keys.indexOf(key) !== index);
  if (twice) return `${twice} is there twice.`;
  const masked = kept.find(({ value, original }) => value !== original && value.includes(MASK));
  return masked && `${masked.key} has a hidden part. Type the whole value.`;
}

/** Removed by the user, or left blank: an empty weight, or a new row with nothing in it. */
function isDropped({ key, value, isRemoved = false }: MetadataRow): boolean {
  return isRemoved || (value === '' && (key === WEIGHT || key === ''));
}
