/** About two lines of a terminal. */
const MAX_LENGTH = 200;

/** The keys as they are if they are few, or else grouped by the longest prefixes that fit. */
export function summarizeKeys(keys: readonly string[]): string[] {
  let summary = [...keys];
  const deepest = keys.reduce((most, key) => Math.max(most, key.split('.').length), 0);
  for (let depth = deepest - 1; depth > 0 && summary.join(', ').length > MAX_LENGTH; depth--) {
    const groups = new Map<string, { first: string; count: number }>();
    for (const key of keys) {
      const prefix = key.split('.', depth).join('.');
      const group = groups.get(prefix) ?? { first: key, count: 0 };
      group.count++;
      groups.set(prefix, group);
    }
    summary = [...groups].map(([prefix, { first, count }]) =>
      count === 1 ? first : `${count} keys below ${prefix}`,
    );
  }
  return summary;
}
