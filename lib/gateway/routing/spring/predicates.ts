import { BlockList, isIP } from 'node:net';
import { familyOf, plainAddress } from '../../../common/ip-address.js';
import { describeError } from '../../../common/log-text.js';
import type { Arguments } from '../../arguments.js';
import { wholeJavaRegex } from '../../java-regex.js';
import type { SpringValues } from '../../spring-gateway-settings.js';
import type { Attempt } from './attempt.js';
import { hostPattern, type Pattern, pathPattern, type Variables } from './path-pattern.js';

export type Predicate = (attempt: Attempt) => boolean;

/** What a predicate may know of the route that it is made for. */
export interface PredicateScope {
  readonly spring: SpringValues;
  /** The sum of each group's weights so far, which all routes share. */
  readonly weights: Map<string, number>;
  /** `Path` names its patterns here, so that the route can be found by them. */
  readonly onPaths: (patterns: readonly string[]) => void;
  readonly now: () => number;
}

export interface PredicateKind {
  readonly shortcut: readonly string[];
  create(args: Arguments, scope: PredicateScope): Predicate;
}

const ZONED_TIME =
  /^(\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d))(?:\[.+\])?$/;
const LIST_ITEM = /(?:"(?:\\.|[^"\\])*"|[^,])+/g;

/** By the names that route files use. */
export const PREDICATES: Readonly<Record<string, PredicateKind>> = {
  Path: {
    shortcut: ['...patterns', 'matchTrailingSlash'],
    create(args, { spring, onPaths }) {
      const base = spring.basePath.replace(/^\/?/, '/').replace(/\/$/, '');
      const texts = patternsOf(args).map((text) =>
        base ? base + text.replace(/^\/?/, '/') : text,
      );
      const matching = firstOf(args, texts, pathPattern);
      // Spring 5 matches no trailing slash. The versions that read the old prefix do.
      const allowsSlash = args.flag('matchTrailingSlash', spring.hasOldPrefix);
      onPaths(texts);
      return (attempt) => {
        const { segments, variables } = attempt;
        const mayDropSlash = allowsSlash && segments.at(-1) === '';
        attempt.pattern =
          matching(segments, variables) ??
          (mayDropSlash ? matching(segments.slice(0, -1), variables) : undefined);
        return attempt.pattern !== undefined;
      };
    },
  },
  Host: {
    shortcut: ['...patterns'],
    create(args, { spring }) {
      const matching = firstOf(args, patternsOf(args), hostPattern);
      return ({ request: { headers }, variables }) => {
        const { includePort } = spring.predicate.host;
        const host = includePort ? headers.host : headers.host?.replace(/:\d*$/, '');
        return host !== undefined && matching(host.split('.'), variables) !== undefined;
      };
    },
  },
  Method: {
    shortcut: ['...methods'],
    create(args) {
      const methods = args.list('methods').map((method) => method.toUpperCase());
      return ({ request }) => methods.includes(request.method ?? '');
    },
  },
  Header: {
    shortcut: ['header', 'regexp'],
    create(args) {
      const name = args.text('header').toLowerCase();
      const accepts = textTest(args);
      return ({ request: { headers } }) =>
        Object.hasOwn(headers, name) && listItems(String(headers[name])).some(accepts);
    },
  },
  Query: {
    shortcut: ['param', 'regexp'],
    create(args) {
      const name = args.text('param');
      const accepts = textTest(args);
      // A parameter without "=" has no value, which no expression matches.
      const needsValue = args.text('regexp', '') !== '';
      return ({ query }) => {
        const pairs = query.slice(1).split('&');
        const counted = needsValue ? pairs.filter((pair) => pair.includes('=')) : pairs;
        return new URLSearchParams(`?${counted.join('&')}`).getAll(name).some(accepts);
      };
    },
  },
  Cookie: {
    shortcut: ['name', 'regexp'],
    create(args) {
      const start = `${args.text('name')}=`;
      const accepts = textTest(args);
      return ({ request }) =>
        (request.headers.cookie ?? '')
          .split(';')
          .map((pair) => pair.trim())
          .some((pair) => pair.startsWith(start) && accepts(unquoted(pair.slice(start.length))));
    },
  },
  RemoteAddr: {
    shortcut: ['...sources'],
    create(args) {
      const holds = addressTest(args);
      return ({ request }) => holds(request.socket.remoteAddress);
    },
  },
  XForwardedRemoteAddr: {
    shortcut: ['...sources'],
    create(args) {
      const holds = addressTest(args);
      const hops = args.integer('maxTrustedIndex', 1);
      if (hops === 0) args.refuse('maxTrustedIndex', 'must be at least 1');
      return ({ request }) => {
        const chain = listItems(String(request.headers['x-forwarded-for'] ?? ''));
        return holds(chain.at(-hops) ?? chain[0] ?? request.socket.remoteAddress);
      };
    },
  },
  Weight: {
    shortcut: ['group', 'weight'],
    create(args, { weights }) {
      const nameOf = (name: string): string =>
        args.has(`weight.${name}`) ? `weight.${name}` : name;
      const group = args.text(nameOf('group'));
      const from = weights.get(group) ?? 0;
      const to = from + args.integer(nameOf('weight'));
      weights.set(group, to);
      return (attempt) => {
        const point = attempt.draw(group) * (weights.get(group) ?? 0);
        return point >= from && point < to;
      };
    },
  },
  After: {
    shortcut: ['datetime'],
    create: (args, { now }) => between(timeOf(args, 'datetime'), Infinity, now),
  },
  Before: {
    shortcut: ['datetime'],
    create: (args, { now }) => between(-Infinity, timeOf(args, 'datetime'), now),
  },
  Between: {
    shortcut: ['datetime1', 'datetime2'],
    create(args, { now }) {
      const [from, to] = [timeOf(args, 'datetime1'), timeOf(args, 'datetime2')];
      if (from >= to) args.refuse('datetime1', 'must be before datetime2');
      return between(from, to, now);
    },
  },
};

/** Spring's own discovery locator says `pattern`, and files have copied that. */
function patternsOf(args: Arguments): readonly string[] {
  const patterns = args.has('pattern') ? [args.text('pattern')] : args.list('patterns');
  return patterns.length > 0 ? patterns : args.refuse('patterns', 'is empty');
}

/** The result gives the text of the first pattern that matches. */
function firstOf(
  args: Arguments,
  texts: readonly string[],
  compile: (text: string) => Pattern,
): (segments: readonly string[], variables: Variables) => string | undefined {
  const patterns = texts.map((text) => {
    try {
      return compile(text);
    } catch (error) {
      return args.refuse('patterns', `holds "${text}": ${(error as Error).message}`);
    }
  });
  return (segments, variables) =>
    texts.find((_, index) => {
      const captured: Variables = {};
      if (!patterns[index]?.(segments, captured)) return false;
      Object.assign(variables, captured);
      return true;
    });
}

/** The expression must match a whole value. Without one, any value will do. */
function textTest(args: Arguments): (value: string) => boolean {
  const source = args.text('regexp', '');
  if (source === '') return () => true;
  try {
    const expression = wholeJavaRegex(source);
    return (value) => expression.test(value);
  } catch (error) {
    return args.refuse('regexp', `cannot be used: ${describeError(error)}`);
  }
}

/** Split at the commas that are not in quotes. */
function listItems(value: string): string[] {
  return (value.match(LIST_ITEM) ?? []).map((item) => item.trim()).filter(Boolean);
}

function unquoted(value: string): string {
  return value.replace(/^"(.*)"$/, '$1');
}

function addressTest(args: Arguments): (address: string | undefined) => boolean {
  const ranges = new BlockList();
  for (const source of args.list('sources')) {
    const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(source) ?? [];
    try {
      if (bits === undefined) ranges.addAddress(address, familyOf(address));
      else ranges.addSubnet(address, Number(bits), familyOf(address));
    } catch {
      args.refuse('sources', `holds "${source}", which is no address or CIDR range`);
    }
  }
  return (given = '') => {
    const address = plainAddress(given);
    return isIP(address) !== 0 && ranges.check(address, familyOf(address));
  };
}

function timeOf(args: Arguments, name: string): number {
  const text = args.text(name).trim();
  const time = /^\d+$/.test(text) ? Number(text) : Date.parse(ZONED_TIME.exec(text)?.[1] ?? '');
  if (!Number.isNaN(time)) return time;
  return args.refuse(name, `must be a time such as 2030-01-20T17:42:47+01:00, not "${text}"`);
}

function between(from: number, to: number, now: () => number): Predicate {
  return () => now() > from && now() < to;
}
