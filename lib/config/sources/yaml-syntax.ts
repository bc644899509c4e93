import {
  CST,
  type Document,
  isCollection,
  isScalar,
  Lexer,
  LineCounter,
  parseAllDocuments,
  visit,
  type YAMLError,
} from 'yaml';
import { printable } from '../../common/log-text.js';
import { SettingsError } from '../settings.error.js';

/** Each repair parses the file again. This bounds the characters of all passes together. */
const MAX_PARSED_CHARACTERS = 4 * 1024 * 1024;
/** Line breaks in YAML 1.1, and ordinary characters in 1.2. */
const OLD_LINE_BREAKS = /[\u0085\u2028\u2029]/g;
/** The lexer's signals to the parser, which are not in the text. */
const MARKERS: readonly string[] = [CST.DOCUMENT, CST.SCALAR, CST.FLOW_END];

/** A key that is joined to its value: by a colon without a space, a full-width colon or `=`. */
export const JOINED_KEY = /^([\w.-]+)(?::(?=[^ \t\n])|\s*[：=＝])/;

export interface ParsedYaml {
  readonly documents: readonly Document[];
  readonly originAt: (offset: number) => string;
}

/**
 * Parses what Spring's SnakeYAML parses. That is laxer than the `yaml` package, so where the
 * package reports such a form, we add the white space that it misses and parse again.
 */
export function parseLikeSpring(typed: string, label: string): ParsedYaml {
  let text = typed;
  for (let parsed = text.length; ; parsed += text.length) {
    const lineCounter = new LineCounter();
    const options = { schema: 'failsafe', prettyErrors: false, lineCounter, uniqueKeys: isSameKey };
    const documents = parseAllDocuments(text, options);
    const originAt = (offset: number): string => `${label}:${lineCounter.linePos(offset).line}`;
    const source = text;
    const [first] = documents
      .flatMap((document) => document.errors.map((error) => ({ document, error })))
      .filter(({ error }) => !isHarmless(error, source))
      .sort((a, b) => a.error.pos[0] - b.error.pos[0]);
    if (!first) return { documents, originAt };
    const { document, error } = first;
    const repaired = repair(error, document, text);
    if (repaired === text || parsed + repaired.length > MAX_PARSED_CHARACTERS) {
      const opening = isUnclosed(error) ? lastEnclosedStart(document, error.pos[0]) : -1;
      const origin = originAt(opening < 0 ? error.pos[0] : opening);
      throw new SettingsError(`${printable(origin)}: ${causeOf(error, text)}`);
    }
    text = repaired;
  }
}

/** A block may have several merge keys. */
function isSameKey(a: unknown, b: unknown): boolean {
  return isScalar(a) && isScalar(b) && a.value === b.value && a.value !== '<<';
}

/** The package reports these and still reads them well. */
function isHarmless({ code, pos }: YAMLError, text: string): boolean {
  // Maven fills in `@project.version@` when it builds, so a file from a source tree still has it.
  if (code === 'BAD_SCALAR_START') return text[pos[0]] === '@';
  // A comment without a space before it, as in `"a.log"#note`.
  return (
    code === 'MISSING_CHAR' && text[pos[0]] === '#' && /["'\]},[{]/.test(text[pos[0] - 1] ?? '')
  );
}

/** Gives the text unchanged if it knows no repair for the error. */
function repair({ pos: [at] }: YAMLError, document: Document, text: string): string {
  const line = lineAround(text, at);
  const spaceAt = (offset: number): string => `${text.slice(0, offset)} ${text.slice(offset)}`;
  // A `|` level with its key.
  if (/^ *[|>][-+\d]*\s*$/.test(line) && isAfterKeyOfSameIndent(text, at)) return spaceAt(at);
  // An alias as a key, whose name would take in the colon.
  const alias = /^\*[\w-]+(?=:\s)/.exec(text.slice(at));
  if (alias) return spaceAt(at + alias[0].length);
  return indentEnclosed(text, lastEnclosedStart(document, at), at).replace(OLD_LINE_BREAKS, '\n');
}

function isAfterKeyOfSameIndent(text: string, at: number): boolean {
  const start = lineStart(text, at);
  const above = lineAround(text, start - 1);
  return above.search(/\S/) === at - start && above.trimEnd().endsWith(':');
}

/** Where the last value in brackets or quotes begins, or -1. */
function lastEnclosedStart(document: Document, before: number): number {
  let start = -1;
  visit(document, (_key, node) => {
    if (isCollection(node) ? !node.flow : !isScalar(node) || !node.type?.startsWith('QUOTE')) {
      return undefined;
    }
    const [from = before] = (node as { range?: number[] }).range ?? [];
    if (from < before) start = Math.max(start, from);
    return visit.SKIP;
  });
  return start;
}

/** SnakeYAML ignores indentation within brackets and quotes, so this indents the value there. */
function indentEnclosed(text: string, start: number, errorAt: number): string {
  if (start < 0) return text;
  const end = start + enclosedLength(text.slice(start));
  if (end < errorAt) return text;
  // Deeper than the line's own key, which may follow the dashes of a list.
  const depth = lineAround(text, start).search(/[^\s-]/) + 1;
  const indented = text
    .slice(start, end)
    .replace(/\n( *)/g, (_all, spaces: string) => `\n${spaces.padEnd(depth)}`);
  return text.slice(0, start) + indented + text.slice(end);
}

/** The length of the value that `text` begins with, or 0 if its bracket is never closed. */
function enclosedLength(text: string): number {
  let length = 0;
  let depth = 0;
  // At the top of a document no indentation is required, so the lexer finds the true end.
  for (const token of new Lexer().lex(text)) {
    if (token === CST.FLOW_END) break;
    if (MARKERS.includes(token)) continue;
    length += token.length;
    if (token === '[' || token === '{') depth++;
    if (token === ']' || token === '}') depth--;
    if (depth === 0) return token.length === 1 || token.endsWith(token[0] ?? '') ? length : 0;
  }
  return 0;
}

function causeOf(error: YAMLError, text: string): string {
  if (error.code === 'TAB_AS_INDENT') return 'YAML does not allow tabs as indentation; use spaces';
  if (error.code === 'DUPLICATE_KEY') return 'this key appears twice in one block; join the two';
  // After a colon the parser quotes the file, which may hold a secret.
  const cause = printable(error.message.replace(/: .*/s, ''));
  return `not valid YAML: ${cause}; ${adviceFor(error, lineAround(text, error.pos[0]))}`;
}

function isUnclosed({ message }: YAMLError): boolean {
  return /^Missing closing|end with a/.test(message);
}

function adviceFor(error: YAMLError, line: string): string {
  const { code } = error;
  if (isUnclosed(error)) return 'close the quote or bracket';
  if (/[\u00a0\u3000]/.test(line)) return 'replace the no-break spaces with plain ones';
  if (JOINED_KEY.test(line.trimStart()))
    return 'write "key: value", with a plain colon and a space';
  if (line.startsWith('```')) return 'remove the Markdown fence';
  if (code === 'BAD_DQ_ESCAPE') return 'use single quotes around a value with a backslash';
  if (code === 'BAD_INDENT') return 'line this key up with the others of its block';
  return 'check the indentation, and put single quotes around a value with special characters';
}

function lineStart(text: string, offset: number): number {
  return offset <= 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
}

function lineAround(text: string, offset: number): string {
  return text.slice(lineStart(text, offset)).split('\n', 1)[0] ?? '';
}
