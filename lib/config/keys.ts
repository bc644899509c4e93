const INDEX = /^\[\d+\]$/;

/** Splits `a.b[0][c.d]` into `a`, `b`, `[0]` and `c.d`. */
export function splitKey(key: string): string[] {
  const segments = key.match(/\[[^[\]]*\]|[^.[]+|\[/g) ?? [];
  return segments.map((segment) =>
    segment.length > 1 && segment.startsWith('[') && !isIndex(segment)
      ? segment.slice(1, -1)
      : segment,
  );
}

export function joinKey(parent: string, child: string): string {
  return parent === '' || child.startsWith('[') ? parent + child : `${parent}.${child}`;
}

export function isIndex(segment: string): boolean {
  return INDEX.test(segment);
}

/** What is left of a name once case, hyphens, underscores and brackets no longer count. */
export function relax(name: string): string {
  return name.replace(/[-_[\]]/g, '').toLowerCase();
}

/** Spring's spelling: every capital starts a word, so `inMSInQueue` is `in-m-s-in-queue`. */
export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

/** The candidate that takes the fewest edits to reach from `key`, if it is like `key` at all. */
export function nearestKey(key: string, candidates: Iterable<string>): string | undefined {
  const bare = (name: string): string => relax(name).replaceAll('.', '').slice(0, 200);
  const lastName = (name: string): string => relax(name.slice(name.lastIndexOf('.') + 1));
  let nearest: string | undefined;
  let least = Infinity;
  for (const candidate of candidates) {
    const edits = editDistance(bare(key), bare(candidate));
    // The right name in the wrong group is as likely a slip as three wrong letters.
    const distance = lastName(key) === lastName(candidate) ? Math.min(edits, 3) : edits;
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  const isAlike = least < bare(key).length || isMisspelling(lastName(key), lastName(nearest ?? ''));
  return isAlike ? nearest : undefined;
}

/** Whether one wrong, missing or extra letter, or one swap, turns `typed` into `name`. */
export function isMisspelling(typed: string, name: string): boolean {
  if (Math.abs(typed.length - name.length) > 1) return false;
  const letters = (word: string): string => word.split('').sort().join('');
  return editDistance(typed, name) <= (letters(typed) === letters(name) ? 2 : 1);
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let line = 0; line < from.length; line++) {
    const next = [line + 1];
    for (let column = 0; column < to.length; column++) {
      const replaced = (row[column] ?? 0) + (from[line] === to[column] ? 0 : 1);
      next.push(Math.min(replaced, (row[column + 1] ?? 0) + 1, (next[column] ?? 0) + 1));
    }
    row = next;
  }
  return row[to.length] ?? 0;
}
