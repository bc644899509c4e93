const STRING_HEADER_BYTES = 24;
const NOT_LATIN_1 = /[\u0100-\uffff]/;

/** What the text takes on the heap: one character outside Latin-1 doubles all the others. */
export function bytesOfText(text: string): number {
  return STRING_HEADER_BYTES + text.length * (NOT_LATIN_1.test(text) ? 2 : 1);
}

/** A part of a string keeps the whole of it alive. This copy does not. */
export function detached(text: string): string {
  return JSON.parse(JSON.stringify(text)) as string;
}
