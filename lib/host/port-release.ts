import { Server } from 'node:net';
import { Injectable } from '@nestjs/common';
import { HttpHost } from './http-host.js';
import { MicroserviceHost } from './microservice-host.js';

/** Gives up the app's port without failing a request. */
@Injectable()
export class PortRelease {
  private isReleasing = false;

  constructor(
    private readonly http: HttpHost,
    private readonly microservices: MicroserviceHost,
  ) {}

  /** Call it before the app listens. */
  prepare(): void {
    if (!this.http.server) return;
    this.http.mount((request, response, next) => {
      if (this.isReleasing && request.httpVersionMajor === 1) {
        response.setHeader('Connection', 'close');
      }
      next();
    });
  }

  /** Accepts no more connections, and ends each after its next answer. Resolves when none is left. */
  async release(): Promise<void> {
    this.isReleasing = true;
    // An HTTP server's own `close` cuts idle connections, which fails a request just sent on one.
    const close = (server: Server): Promise<unknown> =>
      new Promise((resolve) => Server.prototype.close.call(server, resolve));
    const open = this.http.servers.filter(({ listening }) => listening);
    await Promise.all([...open.map(close), this.microservices.releasePorts()]);
  }
}
