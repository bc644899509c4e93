import { type IncomingMessage, type Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import { bodyLengthOf } from './request-body.js';

/** Gives the function that serves the request, if it has a route. */
type UpgradeRouter = (
  request: IncomingMessage,
) => ((response: ServerResponse, next: () => void) => void) | undefined;

/** Takes WebSocket handshakes that have a route, and leaves the others to the host. */
export function mountUpgrades(server: Server, route: UpgradeRouter): void {
  const listeners = server.listeners('upgrade');
  server.removeAllListeners('upgrade');
  server.on('upgrade', (request: IncomingMessage, socket: Socket, head: Buffer) => {
    const toHost = (): void => {
      const hasOwnListener = listeners.length > 0 || server.listenerCount('upgrade') > 1;
      if (!hasOwnListener) return serveAsPlain(server, request, head);
      for (const listener of listeners) listener.call(server, request, socket, head);
    };
    const serve = route(request);
    if (!serve) return toHost();
    if (!isWebSocket(request)) return serveAsPlain(server, request, head);
    socket.on('error', () => socket.destroy());
    // A handshake that is pipelined behind an unfinished answer cannot have the socket.
    const response = new ServerResponse(request);
    try {
      response.assignSocket(socket);
    } catch {
      return void socket.destroy();
    }
    if (head.length > 0) socket.unshift(head);
    response.shouldKeepAlive = false;
    response.once('finish', () => socket.destroySoon());
    socket.on('drain', () => response.emit('drain'));
    serve(response, () => {
      response.detachSocket(socket);
      if (head.length > 0) socket.read(head.length);
      toHost();
    });
  });
}

function isWebSocket(request: IncomingMessage): boolean {
  const { method, headers } = request;
  const isAsked = method === 'GET' && headers.upgrade?.toLowerCase() === 'websocket';
  return isAsked && bodyLengthOf(request) === 0;
}

/**
 * Once a server has an `upgrade` listener, Node hands it every offer, such as the `h2c` that Java's
 * client adds to plain requests. So the request is fed in again without the offer.
 */
function serveAsPlain(server: Server, request: IncomingMessage, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders, socket } = request;
  let text = `${method} ${url} HTTP/${httpVersion}\r\n`;
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index];
    if (name?.toLowerCase() !== 'upgrade') text += `${name}: ${rawHeaders[index + 1]}\r\n`;
  }
  socket.unshift(Buffer.concat([Buffer.from(`${text}\r\n`, 'latin1'), head]));
  server.emit(server instanceof TlsServer ? 'secureConnection' : 'connection', socket);
}
