import { Global, Logger, Module } from '@nestjs/common';
import { EurekaClientCoreModule } from '../client/client-core.module.js';
import { ApplicationInfoManager } from '../client/instance/application-info-manager.js';
import { RUNS_REGISTRY } from '../client/tokens.js';
import { Clock } from '../common/clock.js';
import { idOf } from '../protocol/instance.js';
import { ApiMount } from './api/api-mount.js';
import { ServerRoutes } from './api/server-routes.js';
import { PeerEurekaNodes } from './cluster/peer-eureka-nodes.js';
import { PeerHttp } from './cluster/peer-http.js';
import { EurekaServerBootstrap } from './eureka-server-bootstrap.js';
import { EurekaServerContext } from './eureka-server-context.js';
import { PeerAwareInstanceRegistry } from './peer-aware-instance-registry.js';
import { RegistryNode } from './registry-node.js';
import { AccessControl } from './security/access-control.js';
import { ServerSettings } from './server-settings.js';

const PUBLIC_PROVIDERS = [
  PeerAwareInstanceRegistry,
  PeerEurekaNodes,
  EurekaServerContext,
  EurekaServerBootstrap,
];

/** The server's providers, once per app however often the server module is imported. */
@Global()
@Module({
  imports: [EurekaClientCoreModule],
  providers: [
    { provide: RUNS_REGISTRY, useValue: true },
    {
      provide: RegistryNode,
      inject: [Clock, ServerSettings, ApplicationInfoManager],
      useFactory: (clock: Clock, { server }: ServerSettings, self: ApplicationInfoManager) =>
        new RegistryNode(clock, server, new Logger('EurekaServer'), () => idOf(self.getInfo())),
    },
    ServerSettings,
    PeerHttp,
    ApiMount,
    ServerRoutes,
    AccessControl,
    ...PUBLIC_PROVIDERS,
  ],
  exports: [
    RUNS_REGISTRY,
    RegistryNode,
    ServerRoutes,
    ServerSettings,
    AccessControl,
    ...PUBLIC_PROVIDERS,
  ],
})
export class EurekaServerCoreModule {}
