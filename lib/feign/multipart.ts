import { ReadStream } from 'node:fs';
import { basename } from 'node:path';
import { isStream } from '../loadbalancer/http/transport-headers.js';
import type { BodyStreams } from './body-streams.js';
import { bytesOf, isBytes, jsonOf } from './default-codecs.js';
import type { PartOptions } from './metadata.js';
import { textOf } from './request-values.js';

const BYTES = 'application/octet-stream';

/** What axios reads of a `File`. Without a name it is a field, and without a size it is chunked. */
interface Part {
  readonly name?: string;
  readonly type: string;
  readonly size?: number;
  stream(): Iterable<unknown> | AsyncIterable<unknown>;
}

/** What Nest's `@UploadedFile()` gives with Multer's memory storage. */
interface UploadedFile {
  readonly buffer: Uint8Array;
  readonly originalname: string;
  readonly mimetype: string;
}

/** A form for axios to encode. A `FormData` can hold no stream, and no field with a type. */
export class Multipart {
  readonly [Symbol.toStringTag] = 'FormData';
  private readonly parts: [string, Part][] = [];

  constructor(private readonly streams: BodyStreams) {}

  /** A list of files or plain values gives a part for each; any other list is one JSON part. */
  append(name: string, value: unknown, { filename, contentType }: PartOptions = {}): void {
    const isRepeated = Array.isArray(value) && !value.some(isJson);
    for (const item of isRepeated ? (value as unknown[]) : [value]) {
      if (item === undefined || item === null) continue;
      const part = this.partOf(name, item);
      this.parts.push([
        name,
        { ...part, name: filename ?? part.name, type: contentType ?? part.type },
      ]);
    }
  }

  entries(): Iterable<[string, Part]> {
    return this.parts;
  }

  [Symbol.iterator](): Iterator<[string, Part]> {
    return this.parts.values();
  }

  private partOf(name: string, value: unknown): Part {
    if (isJson(value)) return partWith(Buffer.from(jsonOf(value)), 'application/json');
    if (isBytes(value)) return partWith(bytesOf(value), BYTES, name);
    if (isUploadedFile(value)) return partWith(value.buffer, value.mimetype, value.originalname);
    if (value instanceof Blob) {
      const own = (value as { name?: string }).name;
      return {
        name: own || name,
        type: value.type,
        size: value.size,
        stream: () => value.stream(),
      };
    }
    if (isStream(value)) {
      const relay = this.streams.adopt(value);
      const path = value instanceof ReadStream ? value.path : undefined;
      return { name: path ? basename(String(path)) : name, type: BYTES, stream: () => relay };
    }
    return partWith(Buffer.from(textOf(name, value)), 'text/plain; charset=utf-8');
  }
}

function partWith(bytes: Uint8Array, type: string, name?: string): Part {
  return { name, type, size: bytes.length, stream: () => [bytes] };
}

function isUploadedFile(value: unknown): value is UploadedFile {
  const { buffer, originalname } = Object(value) as Partial<UploadedFile>;
  return typeof originalname === 'string' && buffer instanceof Uint8Array;
}

function isJson(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || value instanceof Date) return false;
  return !(value instanceof Blob || isBytes(value) || isStream(value) || isUploadedFile(value));
}
