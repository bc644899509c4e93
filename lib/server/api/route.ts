import type { IncomingMessage, ServerResponse } from 'node:http';

export interface Call {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The path's `:app`, decoded and in upper case; empty where the route has none. */
  readonly app: string;
  /** The path's `:id`, decoded; empty where the route has none. */
  readonly id: string;
  /** Still encoded, without the question mark. */
  readonly query: string;
}

/** What a caller must be allowed. `public` needs no login. */
export type Access = 'public' | 'read' | 'register' | 'admin' | 'peer';

export interface Route {
  readonly access: Access;
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below the prefix, such as `apps/:app/:id`. */
  readonly path: string;
  handle(call: Call): void | Promise<void>;
}
