import { HttpError } from '../../api/http.error.js';
import type { Page } from '../views.js';

const MAX_SEARCH_LENGTH = 200;

/** The words of the search, in lower case. `key="a b"` is one word. */
export function wordsOf(query: URLSearchParams): string[] {
  const text = query.get('q') ?? '';
  if (text.length > MAX_SEARCH_LENGTH) {
    throw new HttpError(400, `q has more than ${MAX_SEARCH_LENGTH} characters`);
  }
  return [...new Set(text.toLowerCase().match(/[^\s=]+="[^"]*"|\S+/g))];
}

/** The page that the parameter `name` asks for, or the last one if the list has shrunk. */
export function pageOf<Item>(
  all: readonly Item[],
  pageSize: number,
  query: URLSearchParams,
  name: string,
): Page<Item> {
  const wanted = query.get(name) || '0';
  if (!/^\d{1,9}$/.test(wanted)) throw new HttpError(400, `${name} must be a whole number`);
  const page = Math.max(0, Math.min(Number(wanted), Math.ceil(all.length / pageSize) - 1));
  const items = all.slice(page * pageSize, (page + 1) * pageSize);
  return { items, total: all.length, page, pageSize };
}
