import { detached } from '../../common/text-memory.js';

export const MAX_NAME_LENGTH = 256;
export const MAX_DETAIL_LENGTH = 500;

/** Short enough to keep, and no longer holding on to the text that it was cut from. */
export function clip(text: string, maxLength: number = MAX_NAME_LENGTH): string {
  return text.length > maxLength ? detached(`${text.slice(0, maxLength - 1)}…`) : text;
}
