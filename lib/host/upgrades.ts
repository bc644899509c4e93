import { type IncomingMessage, type Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import type { LoggerService } from '@nestjs/common';
import type { MountedHandler } from './mounted-handler.js';

/** What to do with requests that have an `Upgrade` header. */
export interface UpgradeMount {
  /** Whether to keep it from the host's listeners. It then arrives again as a plain request. */
  claims(request: IncomingMessage): boolean;
  /** Gets the claimed WebSocket handshakes instead. */
  readonly webSocket?: MountedHandler;
}

type Emit = (event: string, ...args: unknown[]) => boolean;

/** Node emits `upgrade` only on a server that has a listener for it. */
function askForUpgrades(): void {}

/** Wraps `emit`, so that it also precedes a WebSocket server that is attached after the start. */
export function mountUpgrades(server: Server, mount: UpgradeMount, logger: LoggerService): void {
  const reread = connectionReaderOf(server, logger);
  const emit = server.emit.bind(server) as Emit;
  const onUpgrade = (request: IncomingMessage, socket: Socket, head: Buffer): void => {
    const asPlain = (): void => {
      socket.unshift(Buffer.concat([headWithoutOffer(request), head]));
      reread(socket);
    };
    const toHost = (): void => {
      if (server.listeners('upgrade').every((listener) => listener === askForUpgrades)) asPlain();
      else emit('upgrade', request, socket, head);
    };
    if (!mount.claims(request)) return toHost();
    if (!mount.webSocket || !isWebSocket(request)) return asPlain();
    const response = responseOn(socket, request);
    if (!response) return void socket.destroy();
    if (head.length > 0) socket.unshift(head);
    mount.webSocket(request, response, () => {
      response.detachSocket(socket);
      if (head.length > 0) socket.read(head.length);
      toHost();
    });
  };
  server.emit = (event: string, ...args: unknown[]): boolean => {
    if (event !== 'upgrade') return emit(event, ...args);
    onUpgrade(...(args as Parameters<typeof onUpgrade>));
    return true;
  };
  if (mount.webSocket) server.on('upgrade', askForUpgrades);
}

function isWebSocket({ method, headers, httpVersion }: IncomingMessage): boolean {
  if (httpVersion === '1.0') return false;
  const hasBody = 'transfer-encoding' in headers || Number(headers['content-length']) > 0;
  return method === 'GET' && headers.upgrade?.toLowerCase() === 'websocket' && !hasBody;
}

/** A handshake that is pipelined behind an unfinished answer cannot have the socket. */
function responseOn(socket: Socket, request: IncomingMessage): ServerResponse | undefined {
  socket.on('error', () => socket.destroy());
  const response = new ServerResponse(request);
  try {
    response.assignSocket(socket);
  } catch {
    return undefined;
  }
  response.shouldKeepAlive = false;
  response.once('finish', () => socket.destroySoon());
  socket.on('drain', () => response.emit('drain'));
  return response;
}

/**
 * Once a server has an `upgrade` listener, Node hands it every offer, such as the `h2c` that Java's
 * client adds to plain requests. So the request is fed in again without the offer.
 */
function headWithoutOffer({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  let text = `${method} ${url} HTTP/${httpVersion}\r\n`;
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index];
    if (name?.toLowerCase() !== 'upgrade') text += `${name}: ${rawHeaders[index + 1]}\r\n`;
  }
  return Buffer.from(`${text}\r\n`, 'latin1');
}

/**
 * Hands a socket to Node's HTTP parser again. Other `connection` listeners would leak if run twice.
 */
function connectionReaderOf(server: Server, logger: LoggerService): (socket: Socket) => void {
  const event = server instanceof TlsServer ? 'secureConnection' : 'connection';
  const own = server.listeners(event).find(({ name }) => name === 'connectionListener');
  if (own) return (socket) => void own.call(server, socket);
  logger.warn(
    "Cannot find Node's own connection listener on the HTTP server. Each request that offers " +
      `h2c will repeat the server's "${event}" event, whose listeners may then leak`,
  );
  return (socket) => void server.emit(event, socket);
}
