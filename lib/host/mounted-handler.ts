import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http';

/** Answers the request, or calls `next` to leave it to the host. */
export type MountedHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  next: () => void,
) => void;

/** The handlers that stand between a server and its own `request` listeners. */
export class HandlerChain {
  private readonly handlers: MountedHandler[] = [];
  private readonly toHost: RequestListener;
  private entry: RequestListener;

  constructor(server: Server) {
    const listeners = server.listeners('request') as RequestListener[];
    this.entry = this.toHost = (request, response) => {
      for (const listener of listeners) listener.call(server, request, response);
    };
    server.removeAllListeners('request');
    server.on('request', (request, response) => this.entry(request, response));
  }

  add(handler: MountedHandler, place: 'first' | 'last'): void {
    if (place === 'first') this.handlers.unshift(handler);
    else this.handlers.push(handler);
    this.entry = this.handlers.reduceRight<RequestListener>(
      (next, each) => (request, response) => each(request, response, () => next(request, response)),
      this.toHost,
    );
  }
}
