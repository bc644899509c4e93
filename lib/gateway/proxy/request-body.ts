import type { IncomingMessage } from 'node:http';
import { GatewayError } from '../gateway.error.js';

const MAX_READ_BYTES = 1024 * 1024;

/** `Infinity` where the caller does not say. */
export function bodyLengthOf({ headers }: IncomingMessage): number {
  return headers['transfer-encoding'] ? Infinity : Number(headers['content-length'] ?? 0);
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
  return Buffer.concat(chunks);
}
