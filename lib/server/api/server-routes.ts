import { type BeforeApplicationShutdown, Injectable, Logger } from '@nestjs/common';
import { HttpHost } from '../../host/http-host.js';
import { RegistryNode } from '../registry-node.js';
import { AccessControl } from '../security/access-control.js';
import { ServerSettings } from '../server-settings.js';
import { apiHandler } from './api-handler.js';
import type { Route } from './route.js';
import { Router } from './router.js';

/** Every route of the server goes through here, and so through the same checks. */
@Injectable()
export class ServerRoutes implements BeforeApplicationShutdown {
  /** How many requests were refused with each status, since the start. */
  readonly refusals = new Map<number, number>();
  /** How many requests each route has taken. */
  readonly requests = new Map<Route, number>();
  private readonly routers: Router[] = [];
  private isClosing = false;

  constructor(
    private readonly settings: ServerSettings,
    private readonly host: HttpHost,
    private readonly access: AccessControl,
    private readonly node: RegistryNode,
  ) {}

  /** Serves routes at `prefix`, below the context path. Call it in `onModuleInit`. */
  mount(prefix: string, routes: readonly Route[]): void {
    this.add(new Router(`${this.settings.contextPath}/${prefix}`, routes), this.routers.length);
  }

  /** Eureka's own routes, which are tried first. */
  mountApi(routes: readonly Route[]): void {
    this.add(new Router(`${this.settings.contextPath}/eureka`, routes, 'v2'), 0);
  }

  beforeApplicationShutdown(): void {
    this.isClosing = true;
  }

  private add(router: Router, position: number): void {
    if (!this.host.server) {
      throw new Error(
        'EurekaServerModule needs an HTTP server: start the app with NestFactory.create',
      );
    }
    if (this.routers.length === 0) {
      this.host.mount(
        apiHandler({
          routers: this.routers,
          guarded: new Router(`${this.settings.contextPath}/eureka`, []),
          middleware: this.settings.server.middleware ?? [],
          access: this.access,
          nodeId: this.node.local.id,
          isClosing: () => this.isClosing,
          refusals: this.refusals,
          requests: this.requests,
          logger: new Logger('EurekaServer'),
        }),
      );
    }
    this.routers.splice(position, 0, router);
  }
}
