import { expect, it } from 'vitest';
import { fixedPrefix, RouteIndex } from '../route-index.js';
import { parseExpression } from './expression.js';
import { hostPattern, pathPattern } from './path-pattern.js';

it.each([
  ['/a/**', ['/a', '/a/', '/a/b/c'], ['/ab', '/A']],
  ['/a/*', ['/a/', '/a/b'], ['/a', '/a/b/c']],
  ['/**/x.js', ['/x.js', '/a/b/x.js'], ['/a/xxjs']],
  ['/a**', ['/a', '/abc'], ['/a/b']],
  ['/u/{id}', ['/u/7'], ['/u/', '/u', '/u/7/8']],
  ['/u/{id:\\d{2}}.json', ['/u/12.json'], ['/u/1.json', '/u/12xjson']],
  ['/u/{name:[^/]+\\p{Digit}}', ['/u/a1'], ['/u/a']],
  ['/{kind:(?i)a|b}', ['/A', '/b'], ['/ab']],
  ['/{a}-{b}-{c}-{d}.x', [], [`/${'-'.repeat(8000)}`]],
  ['/', ['/'], ['/a']],
])('matches the path pattern %s', (pattern, hits, misses) => {
  const matches = pathPattern(pattern);
  const found = [...hits, ...misses].filter((path) => matches(path.slice(1).split('/'), {}));
  expect(found).toEqual(hits);
});

it.each([
  [
    pathPattern('/{a}/{b}-{c}/{*rest}'),
    ['x', '1-2-3', 'y', 'z'],
    { a: 'x', b: '1-2', c: '3', rest: '/y/z' },
  ],
  [pathPattern('/a/{*rest}'), ['a'], { rest: '' }],
  [pathPattern('/{*front}/a'), ['x', 'y', 'a'], { front: '/x/y' }],
  [hostPattern('**.{zone}.test'), ['a', 'b', 'eu', 'test'], { zone: 'eu' }],
])('captures variables, case %#', (matches, segments, expected) => {
  const variables = {};
  expect([matches(segments, variables), variables]).toEqual([true, expected]);
});

it.each(['a/**', '/a/**/b', '/**/a/**', '/{a', '/{}', '/{a:(}', '/x{*a}'])('refuses %s', (text) => {
  expect(() => pathPattern(text)).toThrow(Error);
});

it('tries only the routes that share the fixed start of a path, in their order', () => {
  const many = Array.from({ length: 200 }, (_, n) => `/api/s${n}/**`);
  const index = new RouteIndex(['/{any}/x', ...many, '/api/s*', '/api/s7/y'], (each) => [
    fixedPrefix(each),
  ]);
  expect(index.candidates(['api', 's7', 'y'])).toEqual([
    '/{any}/x',
    '/api/s7/**',
    '/api/s*',
    '/api/s7/y',
  ]);
  expect(index.candidates(['other'])).toEqual(['/{any}/x']);
});

const address = { host: 'h', port: 80, secure: false, uri: 'http://h' };
const subject = { serviceId: 'PAY-API', instanceId: 'i', ...address, metadata: { edge: 'true' } };

it.each([
  ["'/' + serviceId.toLowerCase().replace('-api', '') + '/**'", '/pay/**'],
  ["metadata['edge'] == 'true' and not serviceId.startsWith('X')", true],
  ["metadata['constructor']?.toLowerCase() ?: 'it''s'", "it's"],
  ["secure || serviceId matches 'PAY' ? 'a' : host + ':' + port", 'h:80'],
  ["!metadata.containsKey('edge') or (serviceId.substring(0, 3) != 'PAY')", false],
])('evaluates %s', (text, value) => {
  expect(parseExpression(text)(subject)).toBe(value);
});

it.each(['T(System).exit(0)', 'serviceId.length()', '/a/**', "'a' 'b'", "('a'", ''])(
  'refuses the expression %j',
  (text) => expect(() => parseExpression(text)).toThrow(/not supported|too soon/),
);
