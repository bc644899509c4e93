import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Injectable, Logger, type OnApplicationShutdown } from '@nestjs/common';
import { HttpHost, type JsonAnswer } from '../../host/http-host.js';
import type { MountedHandler } from '../../host/mounted-handler.js';
import { describeError } from '../../common/log-text.js';
import type { InstanceStatus } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from './application-info-manager.js';
import type { ManagementLocation } from './describe-instance.js';
import { underPrefix } from './instance-urls.js';

const TURNED_OFF = -1;

/** Makes the advertised status and health URLs answer where the app has no route of its own. */
@Injectable()
export class ManagementRoutes implements OnApplicationShutdown {
  /** A registry is not healthy until it is open. */
  isReady: () => boolean = () => true;
  private readonly logger = new Logger('EurekaClient');
  private readonly leftOut = new Set<string>();
  private readonly endpoints = new Map<string, RequestListener>();
  private ownServer?: Server;

  constructor(
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly http: HttpHost,
  ) {}

  /** What the health route says. */
  get status(): InstanceStatus {
    if (!this.isReady()) return 'OUT_OF_SERVICE';
    return this.settings.registers ? this.own.getInfo().status : 'UP';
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
    // Without server.port, only listening will tell whether the management port is the app's own.
    if (this.hasOwnPort() && this.settings.webServer.port !== undefined) return;
    const answers = this.answers(this.locateInApp());
    for (const path of this.leftOut) answers.delete(path);
    if (answers.size === 0) return;
    if (!this.http.hasFramework) return this.http.mount(serve(answers));
    for (const [url, answer] of answers) this.http.addFallbackRoute(url, answer);
  }

  /** Where they answer, after opening the management port if one is set. Call it once. */
  async open(): Promise<ManagementLocation> {
    const { port, basePath, servlet } = this.settings.management;
    if (port === undefined || this.isOnAppPort()) {
      return this.http.server ? this.locateInApp() : {};
    }
    if (port === TURNED_OFF) return {};
    const complete = (path: string): string => underPrefix(servlet.contextPath ?? basePath, path);
    const location = this.locate(complete);
    const answers = this.answers(location);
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
      const listener = byPath.get(withoutQuery(request.url ?? ''));
      return listener ? listener(request, response) : next();
    };
  }

  private locate(complete: (path: string) => string): ManagementLocation {
    const { statusPageUrlPath, healthCheckUrlPath } = this.settings.instance;
    return { statusPath: complete(statusPageUrlPath), healthPath: complete(healthCheckUrlPath) };
  }

  private answers({ statusPath, healthPath }: ManagementLocation): Map<string, JsonAnswer> {
    const answers = new Map<string, JsonAnswer>();
    const { registers, instance } = this.settings;
    if (!registers || !instance.serveManagementRoutes) return answers;
    if (statusPath) {
      answers.set(withoutQuery(statusPath), () => ({
        code: 200,
        body: { app: { name: instance.appname } },
      }));
    }
    if (healthPath) {
      answers.set(withoutQuery(healthPath), () => {
        const { status } = this;
        return { code: status === 'UP' ? 200 : 503, body: { status } };
      });
    }
    return answers;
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

function serve(answers: Map<string, JsonAnswer>): MountedHandler {
  return (request, response, next) => {
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    const answer = isRead && answers.get(withoutQuery(request.url ?? ''));
    if (!answer) return next();
    const { code, body } = answer();
    response.writeHead(code, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
  };
}

function withoutQuery(url: string): string {
  return url.split('?', 1)[0] ?? url;
}
