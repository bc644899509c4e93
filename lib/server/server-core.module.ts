import { Global, Logger, Module } from '@nestjs/common';
import { EurekaClientCoreModule } from '../client/client-core.module.js';
import { ClientSettings } from '../client/client-settings.js';
import { ApplicationInfoManager } from '../client/instance/application-info-manager.js';
import { RefreshEndpoint } from '../client/refresh/refresh-endpoint.js';
import { RUNS_REGISTRY } from '../client/tokens.js';
import { tlsOf } from '../client/transport/http-options.js';
import { Clock } from '../common/clock.js';
import { ContextRefresher } from '../config/refresh/context-refresher.js';
import { Settings } from '../config/settings.js';
import { HttpHost } from '../host/http-host.js';
import { irreplaceable } from '../host/replaceable.js';
import { idOf } from '../protocol/instance.js';
import { PeerEurekaNodes } from './cluster/peer-eureka-nodes.js';
import { EurekaServerBootstrap } from './eureka-server-bootstrap.js';
import { EurekaServerContext } from './eureka-server-context.js';
import { lazyProvider } from './lazy-provider.js';
import { partToken } from './part-token.js';
import { PeerAwareInstanceRegistry } from './peer-aware-instance-registry.js';
import { ServerNode } from './server-node.js';
import { ServerSettings } from './server-settings.js';

const PUBLIC_PROVIDERS = [
  PeerAwareInstanceRegistry,
  PeerEurekaNodes,
  EurekaServerContext,
  EurekaServerBootstrap,
];

async function createNode(
  clock: Clock,
  { server }: ServerSettings,
  client: ClientSettings,
  self: ApplicationInfoManager,
): Promise<ServerNode> {
  const { WiredNode } = await import('./wired-node.js');
  const logger = new Logger('EurekaServer');
  const ownId = (): string => idOf(self.getInfo());
  if (Object.keys(server.remoteRegionUrlsWithName).length === 0) {
    return new WiredNode(clock, server, logger, ownId);
  }
  const { RemoteRegions } = await import('./regions/remote-regions.js');
  return new WiredNode(
    clock,
    server,
    logger,
    ownId,
    (store, recent) => new RemoteRegions(store, recent, server, tlsOf(client), logger),
  );
}

/** The server's providers, once per app however often the server module is imported. */
@Global()
@Module({
  imports: [EurekaClientCoreModule],
  providers: [
    { provide: RUNS_REGISTRY, useValue: true },
    {
      provide: ServerNode,
      inject: [Clock, ServerSettings, ClientSettings, ApplicationInfoManager],
      useFactory: createNode,
    },
    ServerSettings,
    lazyProvider('PeerHttp', [Clock, ServerSettings, ClientSettings]),
    lazyProvider('ApiMount', [
      ServerNode,
      ServerSettings,
      HttpHost,
      'ServerRoutes',
      ApplicationInfoManager,
      'AccessControl',
    ]),
    lazyProvider('RefreshMount', [
      RefreshEndpoint,
      ContextRefresher,
      'ServerRoutes',
      'AccessControl',
    ]),
    lazyProvider('ServerRoutes', [ServerSettings, HttpHost, 'AccessControl', ServerNode]),
    lazyProvider('AccessControl', [ServerSettings, Settings, Clock]),
    ...PUBLIC_PROVIDERS,
    irreplaceable(
      PUBLIC_PROVIDERS,
      "the registry's routes and replication would not use it. Follow changes with EurekaEvents, and name peers with a PeerListProvider",
    ),
  ],
  exports: [
    RUNS_REGISTRY,
    ServerNode,
    partToken('ServerRoutes'),
    ServerSettings,
    partToken('AccessControl'),
    ...PUBLIC_PROVIDERS,
  ],
})
export class EurekaServerCoreModule {}
