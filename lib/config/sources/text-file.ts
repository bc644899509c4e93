import { isUtf8 } from 'node:buffer';
import { readFileSync, type Stats, statSync } from 'node:fs';
import { describeError, printable } from '../../common/log-text.js';
import { SettingsError } from '../settings.error.js';

const MAX_FILE_BYTES = 1024 * 1024;
/** Control codes, runs of high bytes and UTF-8 pairs: signs of another code page, or of damage. */
const NOT_LATIN1 = /[\x80-\x9f]|[\xa0-\xff]{3}|[\xc2\xc3][\xa0-\xbf]/;

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    throw new SettingsError(`${printable(path)}: cannot be read: ${describeError(error)}`);
  }
}

/**
 * The file's text with `\n` line ends, or `undefined` if there is no such file. Bytes that are not
 * UTF-8 are read as `legacy` says, or become U+FFFD, which matters only in a value that is used.
 */
export function readTextFile(path: string, label: string, legacy?: 'latin1'): string | undefined {
  const stats = statOf(path);
  if (!stats?.isFile()) return undefined;
  const fail = (cause: string): Error => new SettingsError(`${printable(label)}: ${cause}`);
  if (stats.size > MAX_FILE_BYTES) throw fail(`is larger than ${MAX_FILE_BYTES} bytes`);
  let text: string;
  try {
    text = decode(readFileSync(path), legacy);
  } catch (error) {
    throw fail(`cannot be read: ${describeError(error)}`);
  }
  if (text.includes('\0')) throw fail('is not UTF-8 or UTF-16 text; save it as UTF-8');
  // Joined files have a byte-order mark in the middle, and DOS tools end a file with Ctrl-Z.
  const unmarked = text.replace(/\r\n?/g, '\n').replace(/^\uFEFF+/gm, '');
  return unmarked.endsWith('\u001a') ? unmarked.slice(0, -1) : unmarked;
}

function decode(bytes: Buffer, legacy?: 'latin1'): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) {
    return bytes.toString('utf16le');
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) {
    return bytes.swap16().toString('utf16le');
  }
  if (!legacy || isUtf8(bytes)) return bytes.toString('utf8');
  // Line by line, so that one comment in an old code page does not spoil the values in UTF-8.
  return bytes.toString(legacy).replace(/[^\r\n]+/g, (line) => {
    const lineBytes = Buffer.from(line, legacy);
    return isUtf8(lineBytes) || NOT_LATIN1.test(line) ? lineBytes.toString('utf8') : line;
  });
}
