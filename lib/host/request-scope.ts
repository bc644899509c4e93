import { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HttpHost } from './http-host.js';

interface Scope {
  response: ServerResponse | undefined;
}

/** Tells code which of the app's requests it is serving. Nothing is tracked until one is made. */
export class RequestScope {
  private readonly storage = new AsyncLocalStorage<Scope>();

  constructor(http: HttpHost) {
    // Last, so that requests which the gateway or the registry answers pay nothing.
    http.mount((request, response, next) => this.enter(request, response, next), 'last');
  }

  /** Absent once the app has answered, so that timers and other lasting work inherit nothing. */
  get request(): IncomingMessage | undefined {
    const response = this.storage.getStore()?.response;
    return response && !isOver(response) ? response.req : undefined;
  }

  private enter(request: IncomingMessage, response: ServerResponse, next: () => void): void {
    const scope: Scope = { response };
    // The body's events come from the connection, and a parser may go on to the route from them.
    const emit = request.emit.bind(request) as (...args: unknown[]) => boolean;
    request.emit = (...args: unknown[]): boolean => this.storage.run(scope, emit, ...args);
    response.once('close', () => {
      if (isOver(response)) scope.response = undefined;
    });
    this.storage.run(scope, next);
  }
}

/** A handler whose caller has left before the answer still finishes its work as that request. */
function isOver({ writableEnded, destroyed, headersSent }: ServerResponse): boolean {
  return writableEnded || (destroyed && headersSent);
}
