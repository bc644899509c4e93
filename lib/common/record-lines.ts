import { isUtf8 } from 'node:buffer';
import { getHeapStatistics } from 'node:v8';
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

export type TakeItems<Item> = (items: Item[]) => unknown;

export class NewerFormatError extends Error {}

/** About a millisecond of work, after which requests get their turn. */
const CHUNK_CHARACTERS = 64 * 1024;
const LINE_FEED = 0x0a;
/** A line may take 1/32 of the heap, since parsing it needs several times its size. */
const HEAP_PER_LINE = 32;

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

/**
 * Passes the items of each chunk to `take`, and resolves to the time at which the file was saved.
 * The checksum is verified only at the end. Without `take`, the records are checksummed but not
 * parsed. Errors give a line's number, never its text.
 */
export async function decodeLines<Item>(
  format: FileFormat<Item>,
  chunks: AsyncIterable<Buffer>,
  take?: TakeItems<Item>,
): Promise<number> {
  let savedAt: number | undefined;
  let checksum = 0;
  let isComplete = false;
  let number = 0;
  for await (const lines of linesOf(chunks)) {
    const items: Item[] = [];
    for (const line of lines) {
      number++;
      if (line === '') continue;
      if (isComplete) throw new Error(`line ${number} follows the checksum`);
      if (take || savedAt === undefined || line.includes('"crc32"')) {
        const record = parse(line, number);
        if (savedAt === undefined) savedAt = readHeader(format, record);
        else if (!('crc32' in record)) items.push(readRecord(format, record, number));
        else if (record.crc32 === checksum) isComplete = true;
        else throw new Error('its checksum does not match');
      }
      checksum = crc32(`${line}\n`, checksum);
    }
    await take?.(items);
  }
  if (savedAt === undefined) throw new Error('it is empty');
  if (!isComplete) throw new Error('it is cut short');
  return savedAt;
}

/** The lines that end in each chunk. */
async function* linesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<string[], void> {
  const maxLineBytes = Math.floor(getHeapStatistics().heap_size_limit / HEAP_PER_LINE);
  let begun: Buffer[] = [];
  let begunBytes = 0;
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf(LINE_FEED);
    if (end >= 0) {
      yield splitLines(Buffer.concat([...begun, chunk.subarray(0, end)]));
      [begun, begunBytes] = [[], 0];
    }
    begun.push(chunk.subarray(end + 1));
    begunBytes += chunk.length - end - 1;
    if (begunBytes > maxLineBytes) throw new Error(`it has a line of over ${maxLineBytes} bytes`);
  }
  yield splitLines(Buffer.concat(begun));
}

/** Trimmed, which forgives the line ends and byte-order marks that copying tools add. */
function splitLines(bytes: Buffer): string[] {
  if (!isUtf8(bytes)) throw new Error('it is not UTF-8 text');
  return bytes
    .toString()
    .split('\n')
    .map((line) => line.trim());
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
