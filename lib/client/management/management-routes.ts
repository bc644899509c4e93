import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Injectable, Logger, type OnApplicationShutdown } from '@nestjs/common';
import { HttpHost, type Responder } from '../../host/http-host.js';
import type { MountedHandler } from '../../host/mounted-handler.js';
import { describeError } from '../../common/log-text.js';
import type { InstanceStatus } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import type { ManagementLocation } from '../instance/describe-instance.js';
import { underPrefix } from '../instance/instance-urls.js';
import { type Page, withoutQuery } from './page.js';

const TURNED_OFF = -1;

/** Serves Actuator's pages on the management port, or else wherever the app has no route of its own. */
@Injectable()
export class ManagementRoutes implements OnApplicationShutdown {
  private readonly logger = new Logger('EurekaClient');
  private readonly leftOut = new Set<string>();
  private readonly endpoints = new Map<string, RequestListener>();
  private readonly pages = new Map<string, Page>();
  private readonly listenersBeforeApp = new Map<string, RequestListener>();
  private readonly readinessChecks: (() => boolean)[] = [];
  private ownServer?: Server;

  constructor(
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly http: HttpHost,
  ) {}

  /** What the health route says. */
  get status(): InstanceStatus {
    if (!this.readinessChecks.every((isReady) => isReady())) return 'OUT_OF_SERVICE';
    return this.settings.registers ? this.own.getInfo().status : 'UP';
  }

  get servesPages(): boolean {
    return this.settings.registers && this.settings.instance.serveManagementRoutes;
  }

  /** The health route says `OUT_OF_SERVICE` while `isReady` is false, as for a starting registry. */
  addReadinessCheck(isReady: () => boolean): void {
    this.readinessChecks.push(isReady);
  }

  /** The path may end in `/:name`, for any one segment. Call it in `onModuleInit`. */
  addPage(path: string, page: Page): void {
    if (path) this.pages.set(withoutQuery(path), page);
  }

  /** Has `listener` see each request for `path` before the app answers it. */
  precedeApp(path: string, listener: RequestListener): void {
    this.listenersBeforeApp.set(withoutQuery(path), listener);
  }

  /** Leaves a path on the app's port to the registry's own routes. */
  leaveOut(path: string): void {
    this.leftOut.add(path);
  }

  /** Serves `path` beside the health route, ahead of the framework. Call it in `onModuleInit`. */
  addEndpoint(path: string, listener: RequestListener): void {
    this.endpoints.set(path, listener);
  }

  /** Call it after the host's routes are in place, so that they win. */
  addToApp(): void {
    if (!this.http.server || this.settings.management.port === TURNED_OFF) return;
    if (this.endpoints.size > 0) {
      const handler = this.serveEndpoints((path) => this.pathInApp(path));
      this.http.mount((request, response, next) =>
        this.isOnAppPort() ? handler(request, response, next) : next(),
      );
    }
    for (const [path, listener] of this.listenersBeforeApp) {
      const whole = this.pathInApp(path);
      this.http.mount((request, response, next) => {
        if (withoutQuery(request.url) === whole) listener(request, response);
        next();
      });
    }
    // Without server.port, only listening will tell whether the management port is the app's own.
    if (this.hasOwnPort() && this.settings.webServer.port !== undefined) return;
    const answers = this.answers((path) => this.pathInApp(path));
    for (const path of this.leftOut) answers.delete(path);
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
    if (answers.size + this.endpoints.size === 0) return { ...location, port };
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
    const byPath = new Map([...this.endpoints].map(([path, each]) => [complete(path), each]));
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
      [...this.pages].map(([path, page]) => [complete(path), (request) => page(request, complete)]),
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
