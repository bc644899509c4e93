import type { Property } from './property.js';

type Rule = readonly [pattern: RegExp, cause: string];

/** A tool should have replaced these, however the value is quoted. */
const UNFILLED: readonly Rule[] = [
  [/(?<![\w@])@[a-z][\w.-]*@(?!\w)/i, 'holds an @token@ that Maven has not filled in'],
  [
    /\{\{.*\}\}|\$\([A-Z_\d]+\)|^\$[A-Z_\d]+$/,
    'holds a variable that nothing has filled in; write ${NAME}',
  ],
];

const MISTYPED: readonly Rule[] = [
  [/^(["']).*\1$/, 'has quotes, which are part of the value here'],
  [/^[“”‘’„].*[“”‘’]$/, 'has typographic quotes, which are part of the value'],
  [/\s(?:#|\/\/)/, 'seems to end in a comment, which is part of the value here'],
  [/^[=:](?!:)|[;,；，]$/, 'begins or ends with a separator, which is part of the value'],
  [/[\w/][，；：]\w/, 'holds a full-width comma, colon or semicolon'],
  [/^-[a-z]\S* -[a-z]/, 'is not a list: put a space after each dash'],
  [/[\u200b\u2060\ufeff\u00ad]/, 'holds an invisible character'],
];

/** Says what looks unmeant in `text`, which is the property's value or an entry of it. */
export function valueSlip(property: Property, text: string): string | undefined {
  if (property.raw !== undefined) return undefined;
  const rules = property.isQuoted ? UNFILLED : [...UNFILLED, ...MISTYPED];
  const cause = rules.find(([pattern]) => pattern.test(text))?.[1];
  if (cause) return cause;
  const isUnclosed = /(?<!\\)\$\{[^}]*$/.test(property.text ?? '');
  return isUnclosed ? 'has a placeholder without its closing brace' : undefined;
}

/** Takes apart URLs that are joined by a semicolon, a space or a full-width comma. */
export function splitJoinedUrls(entry: string): string[] {
  return /^https?:\/\//i.test(entry) ? entry.split(/[\s;，；、|]+(?=https?:\/\/)/i) : [entry];
}
