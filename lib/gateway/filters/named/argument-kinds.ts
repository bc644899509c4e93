import { STATUS_CODES } from 'node:http';
import { HttpStatus } from '@nestjs/common';
import { relax } from '../../../config/keys.js';
import { isToken } from '../../../protocol/header-text.js';
import type { Arguments } from '../../arguments.js';

const SIZE_UNITS = ['B', 'KB', 'MB', 'GB', 'TB'];

/** Spring knows some statuses by an older name and a newer one. */
const STATUSES = new Map<string, number>([
  ...Object.entries(STATUS_CODES).map(([code, text = '']): [string, number] => [
    relax(text.replaceAll(' ', '')),
    Number(code),
  ]),
  ...Object.entries(HttpStatus).map(([name, code]): [string, number] => [
    relax(name),
    Number(code),
  ]),
  ['movedtemporarily', 302],
  ['contenttoolarge', 413],
  ['requestentitytoolarge', 413],
  ['unprocessablecontent', 422],
]);

/** Reads an argument that names a header, and returns it in lower case. */
export function headerName(args: Arguments, name: string, text = args.text(name)): string {
  if (!isToken(text)) args.refuse(name, `must be a header's name, not "${text}"`);
  return text.toLowerCase();
}

/** From a number, or from a name such as `BAD_GATEWAY`. */
export function parseStatus(text: string): number | undefined {
  const code = /^\d+$/.test(text) ? Number(text) : STATUSES.get(relax(text));
  return code !== undefined && code >= 200 && code <= 999 ? code : undefined;
}

export function statusCode(args: Arguments, name: string, text = args.text(name)): number {
  return (
    parseStatus(text) ??
    args.refuse(name, `must be a status such as 404 or NOT_FOUND, not "${text}"`)
  );
}

export function oneOf<Word extends string>(
  args: Arguments,
  name: string,
  words: readonly Word[],
  text: string,
): Word {
  return (
    words.find((word) => relax(word) === relax(text)) ??
    args.refuse(name, `must be one of ${words.join(', ')}, not "${text}"`)
  );
}

/** Gives bytes. As in Spring, a kilobyte has 1,024. */
export function dataSize(args: Arguments, name: string, fallback: string): number {
  const text = args.text(name, fallback);
  const [, amount, unit = 'B'] = /^(\d+)\s*([KMGT]?B)?$/.exec(text.toUpperCase()) ?? [];
  const bytes = Number(amount) * 1024 ** SIZE_UNITS.indexOf(unit);
  return bytes > 0 ? bytes : args.refuse(name, `must be a size such as 5MB, not "${text}"`);
}
