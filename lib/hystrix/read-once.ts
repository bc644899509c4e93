/** Whether `value` is a stream, or a list with one, which a second attempt would find used up. */
export function isReadOnce(value: unknown): boolean {
  const isStream = (item: unknown): boolean =>
    item instanceof Object && (Symbol.asyncIterator in item || 'pipe' in item);
  return Array.isArray(value) ? value.some(isStream) : isStream(value);
}
