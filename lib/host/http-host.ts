import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http';
import { Server as TlsServer } from 'node:tls';
import { Inject, Injectable, Optional } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';

/** A plain Node server to use where the app has no HTTP adapter, as in the `eureka` command. */
export const BARE_HTTP_SERVER = Symbol('BARE_HTTP_SERVER');

/** Answers the request, or calls `next` to leave it to the host. */
export type MountedHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  next: () => void,
) => void;

export interface ListeningAddress {
  /** The bound address, which may be a wildcard such as `::`. */
  readonly address: string;
  readonly port: number;
  readonly secure: boolean;
}

/** The app's Node HTTP server, whatever framework runs on it. Use it from `onModuleInit` on. */
@Injectable()
export class HttpHost {
  constructor(
    private readonly adapterHost: HttpAdapterHost,
    @Optional() @Inject(BARE_HTTP_SERVER) private readonly bareServer?: Server,
  ) {}

  /** Absent in an application context or a pure microservice. */
  get server(): Server | undefined {
    const adapter = this.adapterHost.httpAdapter as HttpAdapterHost['httpAdapter'] | undefined;
    return this.bareServer ?? (adapter?.getHttpServer() as Server | undefined);
  }

  /** False for the bare server of the `eureka` command. */
  get hasFramework(): boolean {
    return this.bareServer === undefined && this.server !== undefined;
  }

  /** Absent until the server listens, and for a Unix socket. */
  get address(): ListeningAddress | undefined {
    const bound = this.server?.address();
    if (!bound || typeof bound === 'string') return undefined;
    return { address: bound.address, port: bound.port, secure: this.server instanceof TlsServer };
  }

  /** Calls back once the server listens, which never happens where there is none. */
  whenListening(callback: () => void): void {
    if (this.server?.listening) callback();
    else this.server?.once('listening', callback);
  }

  /**
   * Puts `handler` ahead of the framework, whose prefix, parsers, limits and error bodies would
   * break a foreign protocol. The handler mounted last sees a request first.
   */
  mount(handler: MountedHandler): void {
    const server = this.server;
    if (!server) throw new Error('This app has no HTTP server to mount routes on');
    const listeners = server.listeners('request') as RequestListener[];
    server.removeAllListeners('request');
    server.on('request', (request, response) =>
      handler(request, response, () => {
        for (const listener of listeners) listener.call(server, request, response);
      }),
    );
  }
}
