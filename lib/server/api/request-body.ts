import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { HttpError } from './http.error.js';

const HEADER_CHARSET = /charset="?([\w-]+)/i;
const XML_CHARSET = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/;

/** The body as text. The limit holds before and after decompression. */
export async function readBody(request: IncomingMessage, limit: number): Promise<string> {
  const encoding = request.headers['content-encoding']?.trim().toLowerCase() || 'identity';
  if (encoding !== 'identity' && encoding !== 'gzip') {
    throw new HttpError(415, 'Content-Encoding must be gzip or absent');
  }
  const bytes = await collect(request, limit);
  return decode(
    encoding === 'gzip' ? gunzip(bytes, limit) : bytes,
    request.headers['content-type'],
  );
}

function tooLarge(limit: number): HttpError {
  return new HttpError(413, `The body is larger than ${limit} bytes`, { Connection: 'close' });
}

function collect(request: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > limit) return reject(tooLarge(limit));
    if (request.readableEnded) return reject(new Error('a middleware has consumed the body'));
    const chunks: Buffer[] = [];
    let length = 0;
    request.on('data', (chunk: Buffer) => {
      length += chunk.length;
      if (length <= limit) chunks.push(chunk);
      else if (length - chunk.length <= limit) reject(tooLarge(limit));
    });
    request.on('end', () =>
      resolve(chunks[1] ? Buffer.concat(chunks) : (chunks[0] ?? Buffer.of())),
    );
    request.on('error', () => reject(new HttpError(400, 'The body was cut short')));
  });
}

function gunzip(bytes: Buffer, limit: number): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: limit });
  } catch (error) {
    throw error instanceof RangeError
      ? tooLarge(limit)
      : new HttpError(400, 'The body is not gzip');
  }
}

function decode(bytes: Buffer, contentType = ''): string {
  const charset = charsetOf(bytes, contentType);
  if (charset === undefined && isUtf8(bytes)) return bytes.toString();
  try {
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch {
    throw new HttpError(400, `The body is not text in the charset ${charset ?? 'UTF-8'}`);
  }
}

function charsetOf(bytes: Buffer, contentType: string): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const declared = HEADER_CHARSET.exec(contentType)?.[1];
  if (declared !== undefined || bytes[0] !== 0x3c) return declared;
  return XML_CHARSET.exec(bytes.toString('latin1', 0, 200))?.[1];
}
