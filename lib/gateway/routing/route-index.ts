interface Branch<Entry> {
  readonly next: Map<string, Branch<Entry>>;
  /** Those whose fixed segments end here or earlier, in their order. */
  readonly entries: Entry[];
}

/** Narrows routes down by the fixed segments that their paths begin with, so that few are tried. */
export class RouteIndex<Entry> {
  private readonly root: Branch<Entry> = { next: new Map(), entries: [] };

  constructor(entries: readonly Entry[], prefixesOf: (entry: Entry) => readonly string[][]) {
    for (const entry of entries) {
      for (const prefix of prefixesOf(entry)) addBelow(prefix.reduce(branchOf, this.root), entry);
    }
  }

  candidates(segments: readonly string[]): readonly Entry[] {
    let branch = this.root;
    for (const segment of segments) {
      const next = branch.next.get(segment);
      if (!next) break;
      branch = next;
    }
    return branch.entries;
  }
}

/** The segments of a pattern that precede its first wildcard or variable. */
export function fixedPrefix(pattern: string): string[] {
  const fixed = pattern.replace(/[^/]*[*?{].*/s, '');
  return fixed.split('/').filter(Boolean);
}

function branchOf<Entry>(parent: Branch<Entry>, segment: string): Branch<Entry> {
  const branch = parent.next.get(segment) ?? { next: new Map(), entries: [...parent.entries] };
  parent.next.set(segment, branch);
  return branch;
}

function addBelow<Entry>(branch: Branch<Entry>, entry: Entry): void {
  if (branch.entries.at(-1) !== entry) branch.entries.push(entry);
  for (const next of branch.next.values()) addBelow(next, entry);
}
