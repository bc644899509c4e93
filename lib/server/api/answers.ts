import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Body } from '../responses/payload.js';
import type { HttpError } from './http.error.js';

const MAX_REASON_LENGTH = 300;
const LISTING_VARIES = 'Accept, Accept-Encoding, X-Eureka-Accept';

export function sendEmpty(response: ServerResponse, status: number): void {
  response.statusCode = status;
  response.end();
}

export function sendText(
  response: ServerResponse,
  status: number,
  contentType: string,
  text: string,
  headers?: Readonly<Record<string, string>>,
): void {
  response.writeHead(status, {
    ...headers,
    'Content-Type': contentType,
    'Content-Length': Buffer.byteLength(text),
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(text);
}

export function sendListing(
  response: ServerResponse,
  contentType: string,
  { chunks, length }: Body,
  gzip: boolean,
): void {
  response.writeHead(200, {
    'Content-Type': contentType,
    'Content-Length': length,
    Vary: LISTING_VARIES,
    ...(gzip && { 'Content-Encoding': 'gzip' }),
  });
  // The chunks belong to the cache, so a slow reader holds no copy of them.
  response.cork();
  for (const chunk of chunks) response.write(chunk);
  response.end();
}

/**
 * The reason goes in a header. A failed GET gets no body, because Java clients would try to parse
 * it.
 */
export function sendError(
  request: IncomingMessage,
  response: ServerResponse,
  { status, message, headers, body }: HttpError,
): void {
  const reason = message.slice(0, MAX_REASON_LENGTH);
  const withReason = { ...headers, 'X-Eureka-Error': reason.replace(/[^ -~]/g, '?') };
  if (request.method !== 'GET') {
    const contentType = body?.contentType ?? 'text/plain; charset=utf-8';
    return sendText(response, status, contentType, body?.text ?? reason, withReason);
  }
  response.writeHead(status, { ...withReason, 'Content-Length': 0 });
  response.end();
}
