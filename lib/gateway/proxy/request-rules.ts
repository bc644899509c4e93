// What RFC 9110 and 9112 ask of an intermediary, and Node leaves to it.
import type { IncomingMessage } from 'node:http';
import type { Exchange } from '../exchange.js';
import { GatewayError, plainResponse } from '../gateway.error.js';

const ABSOLUTE_TARGET = /^[a-z][\w+.-]*:\/\/([^/?#]*)/i;
const HOST = /^(?:\[[\da-f:.]+\]|[\w\-.~%!$&'()*+;=]*)(?::\d*)?$/i;

/** The host that HTTP/2's `:authority` or an absolute target names. It overrules `Host`. */
export function authorityOf(request: IncomingMessage): string | undefined {
  if (request.httpVersionMajor === 2) return request.headers[':authority'] as string | undefined;
  const { url = '/' } = request;
  return url[0] === '/' ? undefined : ABSOLUTE_TARGET.exec(url)?.[1];
}

/** Refuses a request that the target might read differently from the gateway. */
export function checkRequest(request: IncomingMessage): void {
  const { host, 'transfer-encoding': coding } = request.headers;
  if (host !== undefined && (!HOST.test(host) || repeatsHost(request.rawHeaders)))
    throw new GatewayError(400, 'The request names no single valid host');
  if (coding === undefined) return;
  if (request.httpVersion === '1.0')
    throw new GatewayError(400, 'HTTP/1.0 has no transfer codings');
  if (!isPlainlyChunked(coding)) throw new GatewayError(501, 'The transfer coding is unknown');
}

/** Any other coding would stay on the body, while the header that names it is dropped. */
export function isPlainlyChunked(coding: string | string[]): boolean {
  return coding === 'chunked' || /^(?:chunked|identity)$/i.test(String(coding));
}

/** Counts `Max-Forwards` down. At 0 the gateway is the one that is asked. */
export function countHop(exchange: Exchange): void {
  const { request, requestHeaders } = exchange;
  if (request.method !== 'OPTIONS' && request.method !== 'TRACE') return;
  const hops = String(requestHeaders['max-forwards']);
  if (!/^\d{1,15}$/.test(hops)) return;
  if (Number(hops) > 0) requestHeaders['max-forwards'] = String(Number(hops) - 1);
  else exchange.respond(request.method === 'OPTIONS' ? { status: 200 } : plainResponse(501));
}

function repeatsHost(rawHeaders: readonly string[]): boolean {
  let count = 0;
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const name = rawHeaders[at];
    if (name?.length === 4 && name.toLowerCase() === 'host') count++;
  }
  return count > 1;
}
