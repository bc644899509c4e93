import { MAX_NESTING } from './fields.js';
import { UnparsableError } from './protocol.error.js';

export const QUOTE = 0x22;
export const BACKSLASH = 0x5c;
/** With this bit set, a square bracket reads as the matching brace. */
export const BRACE_BIT = 0x20;
export const OPENING = 0x7b;
export const CLOSING = 0x7d;

/** Refuses text whose parsing would take many times its size, before it is parsed. */
export function checkJsonShape(text: string, maxObjects: number): void {
  let depth = 0;
  let objects = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if ((code | BRACE_BIT) === CLOSING) depth--;
    else if ((code | BRACE_BIT) === OPENING) {
      if (++depth > MAX_NESTING) throw tooDeep();
      if (++objects > maxObjects) {
        throw new UnparsableError(`the body has more than ${maxObjects} objects`);
      }
    }
  }
}

export function tooDeep(): UnparsableError {
  return new UnparsableError(`the body is nested deeper than ${MAX_NESTING} levels`);
}

function endOfString(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(at - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return text.length;
}
