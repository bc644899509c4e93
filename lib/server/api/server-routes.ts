import { Injectable, Logger } from '@nestjs/common';
import { HttpHost } from '../../common/http-host.js';
import { ServerSettings } from '../server-settings.js';
import { apiHandler } from './api-handler.js';
import type { Route } from './route.js';
import { Router } from './router.js';

/** Every route of the server goes through here, and so through the same checks. */
@Injectable()
export class ServerRoutes {
  private readonly routers: Router[] = [];

  constructor(
    private readonly settings: ServerSettings,
    private readonly host: HttpHost,
  ) {}

  /** Serves routes at `prefix`, below the context path. Call it in `onModuleInit`. */
  mount(prefix: string, routes: readonly Route[]): void {
    this.add(new Router(`${this.settings.contextPath}/${prefix}`, routes), this.routers.length);
  }

  /** Eureka's own routes, which are tried first. */
  mountApi(routes: readonly Route[]): void {
    this.add(new Router(`${this.settings.contextPath}/eureka`, routes, 'v2'), 0);
  }

  private add(router: Router, position: number): void {
    if (!this.host.server) {
      throw new Error(
        'EurekaServerModule needs an HTTP server: start the app with NestFactory.create',
      );
    }
    if (this.routers.length === 0) {
      const { middleware = [] } = this.settings.server;
      this.host.mount(apiHandler(this.routers, middleware, new Logger('EurekaServer')));
    }
    this.routers.splice(position, 0, router);
  }
}
