const STRING_HEADER_BYTES = 24;
const MAX_POOLED_LENGTH = 100;
const MAX_POOLED_NAMES = 4096;
const NOT_LATIN_1 = /[\u0100-\uffff]/;

/** What the text takes on the heap: one character outside Latin-1 doubles all the others. */
export function bytesOfText(text: string): number {
  return STRING_HEADER_BYTES + text.length * (NOT_LATIN_1.test(text) ? 2 : 1);
}

/** Copies the text. In V8, a substring would keep its whole parent string in memory. */
export function detached(text: string): string {
  return JSON.parse(JSON.stringify(text)) as string;
}

/** Interns names, so that equal ones share one string. The pool is cleared when it is full. */
export class NamePool {
  private readonly names = new Map<string, string>();

  shared(name: string): string {
    if (name.length > MAX_POOLED_LENGTH) return name;
    const known = this.names.get(name);
    if (known !== undefined) return known;
    if (this.names.size === MAX_POOLED_NAMES) this.names.clear();
    const copy = detached(name);
    this.names.set(copy, copy);
    return copy;
  }
}
