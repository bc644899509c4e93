import { javaRegex, wholeJavaRegex } from '../../java-regex.js';
import { matchAll, type Part, VARIABLE, wildcardMatcher } from '../ant-pattern.js';

export type Variables = Record<string, string>;

/** Writes what it captures to `variables`, even if it then does not match. */
export type Pattern = (segments: readonly string[], variables: Variables) => boolean;

const ANY_SEGMENTS = /^(?:\*\*|\{\*([\w-]+)\})$/;
const NAMED = /^\{([a-z_$][\w$-]*)(?::(.+))?\}$/is;

/** Spring's `PathPattern`, over decoded segments. A final slash is an empty last segment. */
export function pathPattern(pattern: string): Pattern {
  if (!pattern.startsWith('/')) throw new Error('it must begin with a slash');
  const texts = splitOutsideBraces(pattern.slice(1), '/');
  const wildcardAt = texts.findIndex((text) => ANY_SEGMENTS.test(text));
  const isInside = wildcardAt > 0 && wildcardAt < texts.length - 1;
  if (isInside || texts.filter((text) => ANY_SEGMENTS.test(text)).length > 1) {
    throw new Error('** and {*name} may stand only once, at its start or its end');
  }
  const parts = texts.map((text, index): Part<string, Variables> => {
    if (index === wildcardAt) return 'any run';
    const matches = segmentPattern(text);
    const mayBeEmpty = !text.includes('{');
    return (segment, variables) => (mayBeEmpty || segment !== '') && matches(segment, variables);
  });
  const captureName = ANY_SEGMENTS.exec(texts[wildcardAt] ?? '')?.[1];
  return (segments, variables) => {
    if (!matchAll(parts, segments, variables)) return false;
    if (captureName === undefined) return true;
    const captured = segments.slice(wildcardAt, wildcardAt + segments.length - texts.length + 1);
    variables[captureName] = captured.map((segment) => `/${segment}`).join('');
    return true;
  };
}

/** An Ant pattern over the labels of a host name. */
export function hostPattern(pattern: string): Pattern {
  const parts = splitOutsideBraces(pattern, '.')
    .filter(Boolean)
    .map((text): Part<string, Variables> => (text === '**' ? 'any run' : segmentPattern(text)));
  return (labels, variables) => matchAll(parts, labels, variables);
}

function segmentPattern(text: string): (segment: string, variables: Variables) => boolean {
  const pieces = text.split(VARIABLE);
  const glob = pieces.map((piece, index) => (index % 2 ? '*' : piece)).join('');
  if (/[{}]/.test(glob)) throw new Error('its braces do not pair up');
  // A cheap first test, which rejects most texts before a possibly slow RegExp sees them.
  const fits = wildcardMatcher(glob);
  if (pieces.length === 1) return fits;
  const names: string[] = [];
  let ignoresCase = false;
  const sources = pieces.map((piece, index) => {
    if (index % 2 === 0) {
      return piece.replace(/\W/gu, (sign) => ({ '*': '.*', '?': '.' })[sign] ?? `\\Q${sign}\\E`);
    }
    const [, name, source = '.*'] = NAMED.exec(piece) ?? [];
    if (name === undefined) throw new Error(`${piece} is no variable`);
    ignoresCase ||= javaRegex(source).ignoreCase;
    return `(?<v${names.push(name) - 1}>${source.replace('(?i)', '')})`;
  });
  const expression = wholeJavaRegex(`(?s${ignoresCase ? 'i' : ''})${sources.join('')}`);
  return (segment, variables) => {
    const groups = fits(segment) ? expression.exec(segment)?.groups : undefined;
    if (!groups) return false;
    for (const [index, name] of names.entries()) variables[name] = groups[`v${index}`] ?? '';
    return true;
  };
}

function splitOutsideBraces(pattern: string, separator: string): string[] {
  const texts = [''];
  for (const [index, piece] of pattern.split(VARIABLE).entries()) {
    const [first = '', ...others] = index % 2 ? [piece] : piece.split(separator);
    texts.push(texts.pop() + first, ...others);
  }
  return texts;
}
