import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Injectable, Logger, type OnApplicationShutdown } from '@nestjs/common';
import { HttpHost, type Responder } from '../../host/http-host.js';
import type { MountedHandler } from '../../host/mounted-handler.js';
import { describeError } from '../../common/log-text.js';
import { ClientSettings } from '../client-settings.js';
import type { ManagementLocation } from '../instance/describe-instance.js';
import { underPrefix } from '../instance/instance-urls.js';
import { ManagementRoutes } from './management-routes.js';
import { withoutQuery } from './page.js';

const TURNED_OFF = -1;

/** Serves Actuator's pages on the management port, or else wherever the app has no route of its own. */
@Injectable()
export class ManagementMount implements OnApplicationShutdown {
  private readonly logger = new Logger('EurekaClient');
  private ownServer?: Server;

  constructor(
    private readonly settings: ClientSettings,
    private readonly routes: ManagementRoutes,
    private readonly http: HttpHost,
  ) {}

  /** Call it after the host's routes are in place, so that they win. */
  addToApp(): void {
    if (!this.http.server || this.settings.management.port === TURNED_OFF) return;
    if (this.routes.endpoints.size > 0) {
      const handler = this.serveEndpoints((path) => this.pathInApp(path));
      this.http.mount((request, response, next) =>
        this.isOnAppPort() ? handler(request, response, next) : next(),
      );
    }
    for (const [path, listener] of this.routes.listenersBeforeApp) {
      const whole = this.pathInApp(path);
      this.http.mount((request, response, next) => {
        if (withoutQuery(request.url) === whole) listener(request, response);
        next();
      });
    }
    // Without server.port, only listening will tell whether the management port is the app's own.
    if (this.hasOwnPort() && this.settings.webServer.port !== undefined) return;
    const answers = this.answers((path) => this.pathInApp(path));
    for (const path of this.routes.leftOut) answers.delete(path);
    if (answers.size === 0) return;
    if (!this.http.hasFramework) return this.http.mount(serve(answers));
    for (const [url, answer] of answers) this.http.addFallbackRoute(url, answer);
  }

  /** Opens the management port, if one is set, and says where the pages are. Call it once. */
  async open(): Promise<ManagementLocation> {
    const { port, basePath, servlet } = this.settings.management;
    if (port === undefined || this.isOnAppPort()) {
      return this.http.server ? this.locateInApp() : {};
    }
    if (port === TURNED_OFF) return {};
    const complete = (path: string): string => underPrefix(servlet.contextPath ?? basePath, path);
    const location = this.locate(complete);
    const answers = this.answers(complete);
    if (answers.size + this.routes.endpoints.size === 0) return { ...location, port };
    const [first, second] = [this.serveEndpoints(complete), serve(answers)];
    const handler: MountedHandler = (request, response, next) =>
      first(request, response, () => second(request, response, next));
    return { ...location, port: await this.listen(port, handler) };
  }

  onApplicationShutdown(): void {
    this.ownServer?.close().closeAllConnections();
  }

  private hasOwnPort(): boolean {
    const { port } = this.settings.management;
    return port !== undefined && (port === 0 || port !== this.settings.webServer.port);
  }

  private isOnAppPort(): boolean {
    return !this.hasOwnPort() || this.settings.management.port === this.http.address?.port;
  }

  private locateInApp(): ManagementLocation {
    return this.locate((path) => this.pathInApp(path));
  }

  private pathInApp(path: string): string {
    const { contextPath } = this.settings.webServer.servlet;
    const bare = underPrefix('', path);
    const prefix = this.http.globalPrefixFor(bare);
    return prefix === undefined ? bare : underPrefix(contextPath ?? prefix, path);
  }

  private serveEndpoints(complete: (path: string) => string): MountedHandler {
    const byPath = new Map(
      [...this.routes.endpoints].map(([path, each]) => [complete(path), each]),
    );
    return (request, response, next) => {
      const listener = byPath.get(withoutQuery(request.url));
      return listener ? listener(request, response) : next();
    };
  }

  private locate(complete: (path: string) => string): ManagementLocation {
    const { statusPageUrlPath, healthCheckUrlPath } = this.settings.instance;
    return { statusPath: complete(statusPageUrlPath), healthPath: complete(healthCheckUrlPath) };
  }

  private answers(complete: (path: string) => string): Map<string, Responder> {
    return new Map(
      [...this.routes.pages].map(([path, page]) => [
        complete(path),
        (request) => page(request, complete),
      ]),
    );
  }

  private async listen(port: number, handler: MountedHandler): Promise<number> {
    const server = (this.ownServer = createServer((request, response) =>
      handler(request, response, () => response.writeHead(404).end()),
    ));
    try {
      await once(server.listen(port, this.http.address?.address), 'listening');
      return (server.address() as AddressInfo).port;
    } catch (error) {
      this.logger.warn(`Cannot open management.server.port: ${describeError(error)}`);
      return port;
    }
  }
}

function serve(answers: Map<string, Responder>): MountedHandler {
  return (request, response, next) => {
    const path = withoutQuery(request.url);
    const respond = answers.get(path) ?? answers.get(path.replace(/\/[^/]+$/, '/:name'));
    if (!respond || (request.method !== 'GET' && request.method !== 'HEAD')) return next();
    const send = async (): Promise<void> => {
      const { code, contentType, text } = await respond(request);
      response.writeHead(code, { 'Content-Type': contentType }).end(text);
    };
    send().catch((error: unknown) => {
      new Logger('EurekaClient').error(`A management route failed: ${describeError(error)}`);
      response.writeHead(500).end();
    });
  };
}
