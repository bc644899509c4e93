import { unescape } from 'node:querystring';

export interface RequestPath {
  /** Decoded, and free of dot segments, parameters and empty segments, except an empty last one. */
  readonly segments: string[];
  /** The same segments as they are forwarded. */
  readonly encoded: string[];
  /** Empty, or with its `?`. */
  readonly query: string;
  /** Servers disagree on what it means, so it must not be forwarded. */
  readonly isAmbiguous: boolean;
}

interface PathOptions {
  readonly decodeUrl: boolean;
  readonly removeSemicolonContent: boolean;
}

const NEEDS_WORK = /[^\w\-.~/!$&'()*+,=:@]|\/[/.]/;
const MALFORMED = /%(?![\da-f]{2})|%[01][\da-f]|%7f|#/i;
const ANY_SLASH = /[/\\]|%2f|%5c/i;

/** Parses a request's target for both routing and forwarding. Undefined for `OPTIONS *`. */
export function readPath(target: string, options: PathOptions): RequestPath | undefined {
  const url = target[0] === '/' ? target : target.replace(/^[a-z][\w+.-]*:\/\/[^/?#]*\/?/i, '/');
  if (url[0] !== '/') return undefined;
  const mark = url.indexOf('?');
  const path = mark < 0 ? url : url.slice(0, mark);
  const query = mark < 0 ? '' : url.slice(mark);
  if (NEEDS_WORK.test(path)) return { ...normalise(path.slice(1), options), query };
  const segments = splitPlain(path);
  return { segments, encoded: segments, query, isAmbiguous: false };
}

/** Quicker than `split`, which leaves optimised code. */
function splitPlain(path: string): string[] {
  const segments: string[] = [];
  let start = 1;
  for (let end = path.indexOf('/', start); end >= 0; end = path.indexOf('/', start)) {
    segments.push(path.slice(start, end));
    start = end + 1;
  }
  segments.push(path.slice(start));
  return segments;
}

function normalise(path: string, options: PathOptions): Omit<RequestPath, 'query'> {
  // Node gives each byte as one character.
  const ascii = path.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  let isAmbiguous = MALFORMED.test(ascii);
  const segments: string[] = [];
  const encoded: string[] = [];
  const slash = options.decodeUrl ? ANY_SLASH : /[/\\]/;
  let endsInSlash = false;
  for (const whole of ascii.split(slash)) {
    const [bare = ''] = whole.split(';');
    const name = unescape(bare);
    const kept = options.removeSemicolonContent ? bare : whole;
    endsInSlash = name === '' || isDots(name);
    if (name === '..') {
      segments.pop();
      encoded.pop();
    } else if (!endsInSlash) {
      segments.push(name);
      encoded.push(kept);
      // If the target decodes `%2F`, it must not find a `..`, or a path hidden inside a `;`
      // parameter.
      const pieces = name.split(/[/\\]/);
      if (pieces.some(isDots) || ANY_SLASH.test(kept.slice(bare.length))) isAmbiguous = true;
    }
  }
  if (endsInSlash) {
    segments.push('');
    encoded.push('');
  }
  const strict = segments
    .flatMap((name) => name.split(/[/\\]/))
    .filter((name, index, all) => name !== '' || index === all.length - 1);
  return { segments: strict, encoded, isAmbiguous };
}

function isDots(name: string): boolean {
  return name === '.' || name === '..';
}

/** Decoded and free of parameters, with each kept `%2F` inside its segment. Absent without one. */
export function unsplitSegments({ segments, encoded }: RequestPath): string[] | undefined {
  if (segments === encoded || !encoded.some((segment) => ANY_SLASH.test(segment))) return undefined;
  return encoded.map((segment) => unescape(segment.replace(/;.*/s, '')));
}

export function startsWith(segments: readonly string[], prefix: readonly string[]): boolean {
  return prefix.every((segment, index) => segment === segments[index]);
}

/** What follows `prefix`, if the path starts with it and goes on. */
export function below(path: RequestPath, prefix: readonly string[]): RequestPath | undefined {
  const { length } = prefix;
  if (length === 0 || !startsWith(path.segments, prefix)) return undefined;
  if (path.segments.length === length || !isAligned(path, length)) return undefined;
  return { ...path, segments: path.segments.slice(length), encoded: path.encoded.slice(length) };
}

/** Whether the first segments are the same in both forms, which a kept `%2F` would prevent. */
export function isAligned({ segments, encoded }: RequestPath, count: number): boolean {
  if (segments === encoded) return true;
  return !encoded.slice(0, count).some((segment) => ANY_SLASH.test(segment));
}
