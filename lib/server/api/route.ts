import type { IncomingMessage, ServerResponse } from 'node:http';
import type { InstanceKey } from '../registry/entry.js';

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

/** Learns which connections the clients use. */
export interface CallObserver {
  /** Any request that has passed the login, before it is answered. */
  admitted(call: Call): void;
  /** An instance has registered or renewed, itself and not through a peer. */
  heard(instance: InstanceKey, call: Call): void;
  /** An event stream has begun. */
  streaming(call: Call): void;
}
