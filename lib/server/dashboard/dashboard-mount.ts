import type { OnApplicationShutdown, OnModuleInit } from '@nestjs/common';
import type { ApplicationInfoManager } from '../../client/instance/application-info-manager.js';
import type { Values } from '../../config/schema.js';
import type { Settings } from '../../config/settings.js';
import { BodyCollector } from '../api/body-collector.js';
import { operationRoutes } from '../api/operation.routes.js';
import type { Route } from '../api/route.js';
import type { ServerRoutes } from '../api/server-routes.js';
import type { ServerNode } from '../server-node.js';
import type { AccessControl } from '../security/access-control.js';
import type { ServerSettings } from '../server-settings.js';
import { dashboardSchema } from './dashboard.schema.js';
import type { Dashboard, Endpoint } from './pages/dashboard.js';
import { Readers } from './readers.js';
import { Recorder } from './recorder.js';

const ROUTES: readonly (readonly [Route['method'], string, Route['access'], Endpoint])[] = [
  ['GET', '', 'read', 'home'],
  ['GET', 'lastn', 'read', 'lastn'],
  ['GET', '_dashboard/overview', 'read', 'overview'],
  ['GET', '_dashboard/instances', 'read', 'instances'],
  ['GET', '_dashboard/instance', 'read', 'instance'],
  ['GET', '_dashboard/app', 'read', 'app'],
  ['GET', '_dashboard/activity', 'read', 'activity'],
  ['GET', '_dashboard/history', 'read', 'history'],
  ['GET', '_dashboard/preview', 'admin', 'preview'],
  ['POST', '_dashboard/out-of-service', 'admin', 'drain'],
  ['POST', '_dashboard/restore', 'admin', 'restore'],
  ['POST', '_dashboard/evict', 'admin', 'evict'],
  ['POST', '_dashboard/release', 'admin', 'release'],
];

/** Records from the start, and loads the rest of the dashboard at the first request for it. */
export class DashboardMount implements OnModuleInit, OnApplicationShutdown {
  private readonly config: Values<typeof dashboardSchema>;
  private readonly recorder?: Recorder;
  private dashboard?: Promise<Dashboard>;

  constructor(
    settings: Settings,
    private readonly server: ServerSettings,
    private readonly node: ServerNode,
    private readonly routes: ServerRoutes,
    private readonly access: AccessControl,
    private readonly self: ApplicationInfoManager,
  ) {
    this.config = settings.bind('eureka', dashboardSchema);
    if (this.config.dashboard.enabled) this.recorder = new Recorder(node.store);
  }

  onModuleInit(): void {
    const { recorder } = this;
    if (!recorder) return;
    const readers = new Readers(this.node.clock);
    this.routes.onRead((route, call) => readers.answered(route, call));
    const routes = ROUTES.map(([method, path, access, endpoint]): Route => ({
      method,
      path,
      access,
      handle: async (call) =>
        (await (this.dashboard ??= this.load(recorder, readers))).serve(endpoint, call),
    }));
    this.routes.mount(this.config.dashboard.path, [...routes, ...this.metadataRoutes()]);
    recorder.start();
  }

  onApplicationShutdown(): void {
    this.recorder?.stop();
  }

  /** The API's own route once more, because a proxy may pass on only the dashboard's path. */
  private metadataRoutes(): Route[] {
    const { node, access } = this;
    return operationRoutes(node, new BodyCollector(node.clock, node.config.limits), access)
      .filter(({ path }) => path === 'operations/metadata')
      .map((route) => ({ ...route, path: '_dashboard/metadata' }));
  }

  private async load(recorder: Recorder, readers: Readers): Promise<Dashboard> {
    const { Dashboard } = await import('./pages/dashboard.js');
    const { node, access, self, server, config } = this;
    const { environment } = server;
    return new Dashboard({
      node,
      recorder,
      readers,
      access,
      self,
      environment,
      datacenter: config.datacenter,
    });
  }
}
