export type Part<Item, Context = void> = ((item: Item, context: Context) => boolean) | 'any run';
export type Matcher<Subject> = (subject: Subject) => boolean;

export const VARIABLE = /(\{(?:[^{}]|\{[^{}]*\})+\})/;

/**
 * Matches items against parts. It backtracks only to the last wildcard, so unlike a RegExp it
 * cannot be made slow by a crafted path.
 */
export function matchAll<Item, Context>(
  parts: readonly Part<Item, Context>[],
  items: ArrayLike<Item>,
  context: Context,
): boolean {
  let part = 0;
  let wildcard = -1;
  let resumeAt = 0;
  for (let item = 0; item < items.length;) {
    const test = parts[part];
    if (test === 'any run') {
      if (part === parts.length - 1) return true;
      wildcard = part++;
      resumeAt = item;
    } else if (test?.(items[item] as Item, context)) {
      part++;
      item++;
    } else if (wildcard < 0) {
      return false;
    } else {
      part = wildcard + 1;
      item = ++resumeAt;
    }
  }
  while (parts[part] === 'any run') part++;
  return part === parts.length;
}

/** `*` stands for any text, and `?` for one character. */
export function wildcardMatcher(pattern: string): Matcher<string> {
  if (!/[*?]/.test(pattern)) return (text) => text === pattern;
  const parts = pattern
    .split('')
    .map((sign): Part<string> => (sign === '*' ? 'any run' : (c) => sign === '?' || sign === c));
  return (text) => matchAll(parts, text, undefined);
}

function segmentMatcher(pattern: string, ignoresCase: boolean): Matcher<string> {
  const pieces = pattern.split(VARIABLE);
  if (!pieces.some((piece, index) => index % 2 === 1 && piece.includes(':'))) {
    const glob = pieces.map((piece, index) => (index % 2 === 1 ? '*' : piece)).join('');
    if (!ignoresCase) return wildcardMatcher(glob);
    const matches = wildcardMatcher(glob.toLowerCase());
    return (text) => matches(text.toLowerCase());
  }
  const sources = pieces.map((piece, index) =>
    index % 2 === 1
      ? `(?:${/:(.*)\}$/.exec(piece)?.[1] ?? '.*'})`
      : piece.replace(/\W/g, (sign) => ({ '*': '.*', '?': '.' })[sign] ?? `\\${sign}`),
  );
  const expression = new RegExp(`^${sources.join('')}$`, ignoresCase ? 'is' : 's');
  return (text) => expression.test(text);
}

export function segmentsOf(pattern: string): string[] {
  return pattern.split('/').filter(Boolean);
}

/** Spring's `AntPathMatcher`, over a path's segments. A final slash is an empty last segment. */
export function antMatcher(pattern: string, ignoresCase = false): Matcher<readonly string[]> {
  const segments = segmentsOf(pattern);
  if (pattern.endsWith('/') && segments.at(-1) !== '**') segments.push('');
  const parts = segments.map((segment): Part<string> =>
    segment === '**' ? 'any run' : segmentMatcher(segment, ignoresCase),
  );
  return (path) => matchAll(parts, path, undefined);
}
