import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, isIPv6 } from 'node:net';
import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import { Clock } from '../common/clock.js';
import { within } from '../common/within.js';
import type { Values } from '../config/schema.js';
import { Settings } from '../config/settings.js';
import { listenerSchema } from './listener.schema.js';
import { listenerTlsOf } from './listener-tls.js';

/** Requests under way at shutdown get this long. */
const CLOSE_LIMIT_MS = 1000;
/** A whole fleet may reconnect in the same second; the kernel may allow less. */
const BACKLOG = 4096;

/** The command's HTTP server. It has no framework, which saves memory and start-up time. */
@Injectable()
export class Listener implements BeforeApplicationShutdown {
  readonly server: Server;
  private readonly scheme: string;
  private readonly config: Values<typeof listenerSchema>;

  constructor(
    settings: Settings,
    private readonly clock: Clock,
  ) {
    this.config = settings.bind('server', listenerSchema);
    settings.audit('server.ssl');
    settings.auditFlags();
    const notFound: RequestListener = (_request, response) => {
      response.statusCode = 404;
      response.end();
    };
    const tls = listenerTlsOf(settings, this.config);
    this.scheme = tls ? 'https' : 'http';
    this.server = tls ? createTlsServer(tls, notFound) : createServer(notFound);
    this.server.keepAliveTimeout = this.config.tomcat.keepAliveTimeout;
  }

  /** Resolves to the origin at which a person on this machine reaches it. */
  async listen(): Promise<string> {
    const { port, address } = this.config;
    this.server.listen({ port, host: address, backlog: BACKLOG });
    await once(this.server, 'listening').catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EADDRINUSE') throw error;
      throw new Error(`port ${port} is in use; choose another with --server.port=PORT`);
    });
    const bound = this.server.address() as AddressInfo;
    const named = isIPv6(bound.address) ? `[${bound.address}]` : bound.address;
    return `${this.scheme}://${named === '[::]' || named === '0.0.0.0' ? 'localhost' : named}:${bound.port}`;
  }

  async beforeApplicationShutdown(): Promise<void> {
    const closed = new Promise<unknown>((resolve) => this.server.close(resolve));
    await within(this.clock, CLOSE_LIMIT_MS, closed, undefined);
    this.server.closeAllConnections();
  }
}
