import type { IncomingMessage } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import { GatewayError } from '../gateway.error.js';

export const MAX_READ_BYTES = 1024 * 1024;

/** `Infinity` where the caller does not say. */
export function bodyLengthOf(request: IncomingMessage): number {
  const { 'transfer-encoding': coding, 'content-length': length } = request.headers;
  if (coding) return Infinity;
  if (length !== undefined) return Number(length);
  if (request.httpVersionMajor !== 2) return 0;
  return (request as unknown as Http2ServerRequest).stream.endAfterHeaders ? 0 : Infinity;
}

export async function collectBody(request: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  if (bodyLengthOf(request) === 0) return Buffer.alloc(0);
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += (chunk as Buffer).length;
    if (size > MAX_READ_BYTES) throw new GatewayError(413, 'The body is too large to be read');
    chunks.push(chunk as Buffer);
  }
  if (request.aborted) throw new GatewayError(400, 'The body was cut off');
  return Buffer.concat(chunks);
}
