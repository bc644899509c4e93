// What differs between a caller on HTTP/1 and one on HTTP/2, whose objects Node makes look alike.
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Http2ServerResponse, ServerHttp2Stream } from 'node:http2';
import type { Clock } from '../../common/clock.js';
import type { HeaderMap } from '../filters/request-context.js';

const LINGER_MS = 5000;

function http2StreamOf(response: ServerResponse): ServerHttp2Stream | undefined {
  return (response as Partial<Pick<Http2ServerResponse, 'stream'>>).stream;
}

export function writeHead(response: ServerResponse, status: number, headers: HeaderMap): void {
  if (http2StreamOf(response)) return writeHttp2Head(response, status, headers);
  const list: (string | string[])[] = [];
  for (const name in headers) {
    const value = headers[name];
    if (value === undefined || name === 'content-length') continue;
    list.push(name, value);
  }
  // Last, since Node re-encodes a `Content-Disposition` that follows it.
  const length = headers['content-length'];
  if (length !== undefined) list.push('content-length', length);
  response.writeHead(status, STATUS_CODES[status] ?? '', list);
}

function writeHttp2Head(response: ServerResponse, status: number, headers: HeaderMap): void {
  // An earlier head that could not be sent has left its headers behind.
  for (const name of response.getHeaderNames()) response.removeHeader(name);
  for (const name in headers) {
    const value = headers[name];
    if (value === undefined) continue;
    // Node refuses to repeat many headers here.
    const isJoined = Array.isArray(value) && name !== 'set-cookie';
    response.setHeader(name, isJoined ? value.join(', ') : value);
  }
  response.writeHead(status);
}

export function needsDrain(response: ServerResponse): boolean {
  return (http2StreamOf(response) ?? response).writableNeedDrain;
}

/** Ends an answer so that the caller cannot take the part that it has for the whole. */
export function cutOff(response: ServerResponse): void {
  if (http2StreamOf(response)) return void response.destroy(new Error('The answer broke off'));
  const { socket, req: request } = response;
  // To HTTP/1.0, a plain close is the regular end of a body. Only TCP can be reset.
  const canReset = socket?.remotePort !== undefined && !('encrypted' in socket);
  if (request.httpVersionMinor === 0 && canReset) socket.resetAndDestroy();
  response.destroy();
}

/**
 * Node closes a connection that is not kept alive as soon as the answer is out. With an upload under
 * way that resets it, and the caller may lose the answer (RFC 9112, 9.6). So only our side closes.
 */
export function lingerAtClose({ socket, httpVersionMajor }: IncomingMessage, clock: Clock): void {
  if (httpVersionMajor !== 1) return;
  socket.destroySoon = (): void => {
    if (socket.destroyed) return;
    const timer = clock.after(LINGER_MS, () => socket.destroy());
    socket.end().once('close', () => timer.cancel());
  };
}
