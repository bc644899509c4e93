import { printable } from '../../common/log-text.js';
import type { Layer, Property } from '../property.js';
import { SettingsError } from '../settings.error.js';
import { isAtOrBelow } from './changes.js';

/** A change to one of these may well mean that other files are read. */
const FILE_CHOICE = ['spring.profiles', 'spring.config'];

/**
 * Refuses a refresh in which a file is missing or empty, as it briefly is while being replaced.
 * Defaults would otherwise apply, such as a gateway that exposes every service.
 */
export function refuseLostFiles(before: readonly Layer[], after: readonly Layer[]): void {
  const remaining = new Set(after.flat().map(fileOf));
  const lost = before.flat().filter((property) => !remaining.has(fileOf(property)));
  const file = lost.map(fileOf).find((name) => name !== undefined);
  if (file === undefined) return;
  const kept = before.map((layer) => layer.filter((property) => remaining.has(fileOf(property))));
  if (choiceOfFiles(kept) !== choiceOfFiles(after)) return;
  throw new SettingsError(
    `${printable(file)} is now missing or empty. If that is meant, leave one key in it, or restart`,
  );
}

function fileOf({ origin }: Property): string | undefined {
  return /^(.+):\d+$/.exec(origin)?.[1];
}

function choiceOfFiles(layers: readonly Layer[]): string {
  const choosers = layers
    .flat()
    .filter((each) => FILE_CHOICE.some((key) => isAtOrBelow(each, key)));
  return JSON.stringify(choosers.map(({ name, text }) => [name, text]));
}
