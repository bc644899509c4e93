import { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HttpHost } from './http-host.js';

interface Scope {
  response: ServerResponse | undefined;
}

/** Tells code which request it is serving. Requests are tracked only once an instance exists. */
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
    // Body events fire outside this async context, and a body parser calls the route from one of
    // them.
    const emit = request.emit.bind(request) as (...args: unknown[]) => boolean;
    request.emit = (...args: unknown[]): boolean => this.storage.run(scope, emit, ...args);
    response.once('close', () => {
      if (isOver(response)) scope.response = undefined;
    });
    this.storage.run(scope, next);
  }
}

/**
 * A request whose caller disconnected before any answer is not over: its handler is still running.
 */
function isOver({ writableEnded, destroyed, headersSent }: ServerResponse): boolean {
  return writableEnded || (destroyed && headersSent);
}
