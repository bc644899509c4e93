import { unescape } from 'node:querystring';
import { parse } from 'node:url';

/** A path that all routers split alike. */
const PLAIN = /^(?:\/[\w\-.~!$&'()*+,=:@]+)+$/;
const ORIGIN = /^[a-z][\w+.-]*:\/\/[^/?#]*\/?/i;
/** The escape of a letter, a digit or one of `-._~`, which no client needs. */
const NEEDLESS_ESCAPE = /%(?:[46][1-9a-f]|[57][\da]|3\d|2[de]|5f|7e)/i;

/**
 * Every way in which Express or Fastify, with any router options, may split a request's target
 * into segments. A final slash is an empty last segment. Both may also ignore case.
 */
export function pathReadings(target: string): string[][] {
  const [path = ''] = target.split('?', 1);
  if (PLAIN.test(path) && !target.includes('#')) return [path.slice(1).split('/')];
  let paths = [fastifyPathOf(target), expressPathOf(target)].filter((each) => each[0] === '/');
  const options = [
    (each: string) => each.replace(/;.*/s, ''), // useSemicolonDelimiter
    (each: string) => each.replace(/\/{2,}/g, '/'), // ignoreDuplicateSlashes
    (each: string) => each.replace(/(?<=.)\/$/, ''), // ignoreTrailingSlash
  ];
  for (const apply of options) paths = [...new Set([...paths, ...paths.map(apply)])];
  return paths.flatMap((each) => {
    const segments = each.slice(1).split('/');
    if (!each.includes('%')) return [segments];
    // Fastify decodes before it matches, and Express does not.
    const asExpress = segments.map((name) => (NEEDLESS_ESCAPE.test(name) ? name : unescape(name)));
    return [segments.map((name) => unescape(name)), asExpress];
  });
}

/** Some versions of its router take any first character for a slash, and Node lets `*` through. */
function fastifyPathOf(target: string): string {
  return target
    .replace(ORIGIN, '/')
    .replace(/^\*(?=.)/, '/')
    .replace(/[?#].*/s, '');
}

/** For these targets Express uses Node's legacy parser, which reads a backslash as a slash. */
function expressPathOf(target: string): string {
  if (target[0] === '/' && !/[\s#]/.test(target)) return target.replace(/\?.*/s, '');
  try {
    return parse(target).pathname ?? '';
  } catch {
    return '';
  }
}
