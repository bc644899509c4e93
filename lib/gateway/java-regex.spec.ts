import { expect, it } from 'vitest';
import { javaRegex } from './java-regex.js';

it.each([
  ['(?i)/api', '/API', '/ap'],
  ['\\Qa.b\\E+', 'a.bb', 'axb'],
  ['\\A\\p{Alpha}[\\p{Digit}_]\\z', 'a1', 'é1'],
  ['^[\\w-.]+$', 'a-b.c', 'a/b'],
  ['^\\/a\\-\\_\\:]$', '/a-_:]', '/a'],
  ['^\\p{L}$', 'é', '1'],
  ['^\\d-[a-c]$', '1-b', '1-d'],
])('reads %s as Java does', (source, matching, other) => {
  expect([matching, other].map((text) => javaRegex(source).test(text))).toEqual([true, false]);
});

it.each(['a*+', '(?>a)', '[a-z&&[^b]]', '\\h', '('])('refuses %s', (source) => {
  expect(() => javaRegex(source)).toThrow(SyntaxError);
});
