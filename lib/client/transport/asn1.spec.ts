import { expect, it } from 'vitest';
import { Asn1 } from './asn1.js';

const parse = (hex: string) => Asn1.parse(Buffer.from(hex.replaceAll(' ', ''), 'hex'));

it.each([
  ['short lengths', '3007 020101 0402abcd'],
  ['long lengths', '30820008 020101 048102abcd'],
  ['open lengths and a string in chunks', '3080 020101 2480 0401ab 0401cd 0000 0000'],
])('reads %s', (_, hex) => {
  const { version, data } = parse(hex).fields('version', 'data');
  expect([version.hex, data.hex]).toEqual(['01', 'abcd']);
});

it.each([
  ['nothing', ''],
  ['a value that is cut short', '3007 020101'],
  ['a member longer than its parent', '3003 0405ab'],
  ['a missing field', '3000'],
  ['a missing end mark', '3080 020101'],
  ['an absurd length', '30ff 00'],
  ['endless nesting', '3080'.repeat(100_000)],
])('refuses %s', (_, hex) => {
  expect(() => parse(hex).fields('version')).toThrow(RangeError);
});
