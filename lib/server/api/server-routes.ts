import type { IncomingMessage } from 'node:http';
import { type BeforeApplicationShutdown, Logger } from '@nestjs/common';
import type { HttpHost } from '../../host/http-host.js';
import type { ServerNode } from '../server-node.js';
import type { AccessControl } from '../security/access-control.js';
import { guardedPaths } from '../security/guarded-paths.js';
import type { ServerSettings } from '../server-settings.js';
import { apiHandler, type ApiParts, claimOf } from './api-handler.js';
import { CallObservers } from './call-observers.js';
import type { Call, Route } from './route.js';
import { Router } from './router.js';

type ReadListener = (route: Route, call: Call) => void;

/** Every route of the server goes through here, and so through the same checks. */
export class ServerRoutes implements BeforeApplicationShutdown {
  /** How many requests were refused with each status, since the start. */
  readonly refusals = new Map<number, number>();
  /** How many requests each route has taken. */
  readonly requests = new Map<Route, number>();
  readonly observers = new CallObservers();
  private readonly routers: Router[] = [];
  private readonly readListeners: ReadListener[] = [];
  private isClosing = false;

  constructor(
    private readonly settings: ServerSettings,
    private readonly host: HttpHost,
    private readonly access: AccessControl,
    private readonly node: ServerNode,
  ) {}

  /** Serves routes at `prefix`, below the context path. Call it in `onModuleInit`. */
  mount(prefix: string, routes: readonly Route[]): void {
    this.add(new Router(`${this.settings.contextPath}/${prefix}`, routes), this.routers.length);
  }

  /** Eureka's own routes, which are tried first. */
  mountApi(routes: readonly Route[]): void {
    const all = routes.map((route) => (route.access === 'read' ? this.announced(route) : route));
    this.add(new Router(`${this.settings.contextPath}/eureka`, all, 'v2'), 0);
  }

  /** The listener is called after each read from Eureka's own routes has been answered. */
  onRead(listener: ReadListener): void {
    this.readListeners.push(listener);
  }

  beforeApplicationShutdown(): void {
    this.isClosing = true;
  }

  private announced(route: Route): Route {
    return {
      ...route,
      handle: async (call) => {
        await route.handle(call);
        for (const listener of this.readListeners) listener(route, call);
      },
    };
  }

  private add(router: Router, position: number): void {
    if (!this.host.server) {
      throw new Error(
        'EurekaServerModule needs an HTTP server: start the app with NestFactory.create',
      );
    }
    if (this.routers.length === 0) this.mountOnHost();
    this.routers.splice(position, 0, router);
  }

  private mountOnHost(): void {
    const { host, access, routers } = this;
    const covers = guardedPaths(`${this.settings.contextPath}/eureka`);
    const isGuarded = (request: IncomingMessage): boolean => {
      if (access.isOpen) return false;
      if (covers(request.url ?? '')) return true;
      const rewritten = host.rewrittenUrl(request);
      return rewritten !== undefined && covers(rewritten);
    };
    const parts: ApiParts = {
      routers,
      isGuarded,
      middleware: this.settings.server.middleware ?? [],
      access,
      nodeId: this.node.cluster.id,
      isClosing: () => this.isClosing,
      refusals: this.refusals,
      requests: this.requests,
      observer: this.observers,
      logger: new Logger('EurekaServer'),
    };
    host.mount(apiHandler(parts));
    if (!host.hasFramework) return;
    // A gateway's forward: route may change the URL after the first handler has passed it on.
    host.mount(apiHandler({ ...parts, routers: [], middleware: [] }), 'last');
    host.mountUpgrades({
      claims: (request) =>
        claimOf(routers, request.url?.split('?', 1)[0] ?? '') !== undefined ||
        (isGuarded(request) && !access.hasLogin(request)),
    });
  }
}
