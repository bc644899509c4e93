import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { type BodyCollector, type BodyLimit, tooLarge } from './body-collector.js';
import { HttpError } from './http.error.js';

const HEADER_CHARSET = /charset="?([\w-]+)/i;
const XML_CHARSET = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/;

/** The body as text. The limit holds before and after decompression. */
export async function readBody(
  request: IncomingMessage,
  setLimit: BodyLimit,
  bodies: BodyCollector,
): Promise<string> {
  const encoding = request.headers['content-encoding']?.trim().toLowerCase() || 'identity';
  if (encoding !== 'identity' && encoding !== 'gzip') {
    throw new HttpError(415, 'Content-Encoding must be gzip or absent');
  }
  const limit = bodies.withinBudget(setLimit);
  const bytes = await bodies.collect(request, limit);
  return decode(
    encoding === 'gzip' ? gunzip(bytes, limit) : bytes,
    request.headers['content-type'],
  );
}

function gunzip(bytes: Buffer, limit: BodyLimit): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: limit.bytes });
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
