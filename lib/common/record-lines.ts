import { isUtf8 } from 'node:buffer';
import { crc32 } from 'node:zlib';
import { describeError } from './log-text.js';

export type JsonObject = Readonly<Record<string, unknown>>;

export interface FileFormat<Item> {
  readonly name: string;
  readonly version: number;
  /** Throws for a record that is not sound. */
  readRecord(record: JsonObject): Item;
}

export interface FileContent<Item> {
  /** Epoch milliseconds. */
  readonly savedAt: number;
  readonly items: readonly Item[];
}

export class NewerFormatError extends Error {}

/** About a millisecond of work, after which requests get their turn. */
const CHUNK_CHARACTERS = 64 * 1024;
const LINE_FEED = 0x0a;

/** JSON Lines: a header, the records, and a last line with the checksum of all before it. */
export function* encodeLines(
  { name, version }: FileFormat<unknown>,
  savedAt: number,
  records: Iterable<JsonObject>,
): Generator<string, void> {
  let chunk = `${JSON.stringify({ format: name, version, savedAt })}\n`;
  let checksum = 0;
  for (const record of records) {
    chunk += `${JSON.stringify(record)}\n`;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    checksum = crc32(chunk, checksum);
    yield chunk;
    chunk = '';
  }
  yield `${chunk}${JSON.stringify({ crc32: crc32(chunk, checksum) })}\n`;
}

/** All of the file or nothing. Errors name the line but never quote it. */
export function decodeLines<Item>(format: FileFormat<Item>, bytes: Buffer): FileContent<Item> {
  if (!isUtf8(bytes)) throw new Error('it is not UTF-8 text');
  const items: Item[] = [];
  let savedAt: number | undefined;
  let checksum = 0;
  let isComplete = false;
  for (const [number, line] of linesOf(bytes)) {
    if (isComplete) throw new Error(`line ${number} follows the checksum`);
    const record = parse(line, number);
    if (savedAt === undefined) savedAt = readHeader(format, record);
    else if (!('crc32' in record)) items.push(readRecord(format, record, number));
    else if (record.crc32 === checksum) isComplete = true;
    else throw new Error('its checksum does not match');
    checksum = crc32(`${line}\n`, checksum);
  }
  if (savedAt === undefined) throw new Error('it is empty');
  if (!isComplete) throw new Error('it is cut short');
  return { savedAt, items };
}

/** Trimmed, which forgives the line ends and byte-order marks that copying tools add. */
function* linesOf(bytes: Buffer): Generator<[number, string], void> {
  for (let start = 0, number = 1; start < bytes.length; number++) {
    const found = bytes.indexOf(LINE_FEED, start);
    const end = found < 0 ? bytes.length : found;
    const line = bytes.toString('utf8', start, end).trim();
    if (line !== '') yield [number, line];
    start = end + 1;
  }
}

function parse(line: string, number: number): JsonObject {
  try {
    if (line.startsWith('{')) return JSON.parse(line) as JsonObject;
  } catch {
    // The parser's message quotes the text, which may hold a secret.
  }
  throw new Error(`line ${number} is not a JSON object`);
}

function readHeader(format: FileFormat<unknown>, header: JsonObject): number {
  const { version, savedAt } = header;
  if (header.format !== format.name) throw new Error(`it is not a ${format.name} file`);
  if (typeof version === 'number' && version > format.version) {
    throw new NewerFormatError(
      `it has format version ${version}, and this release reads up to ${format.version}`,
    );
  }
  const isTime = typeof savedAt === 'number' && !Number.isNaN(new Date(savedAt).getTime());
  if (version !== format.version || !isTime) throw new Error('its header is damaged');
  return savedAt;
}

function readRecord<Item>(format: FileFormat<Item>, record: JsonObject, number: number): Item {
  try {
    return format.readRecord(record);
  } catch (error) {
    throw new Error(`line ${number}: ${describeError(error)}`);
  }
}
