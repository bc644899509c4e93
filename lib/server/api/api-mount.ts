import { Logger, type OnModuleInit } from '@nestjs/common';
import type { ApplicationInfoManager } from '../../client/instance/application-info-manager.js';
import { AnswerPacer } from '../../common/answer-pacer.js';
import type { HttpHost } from '../../host/http-host.js';
import type { ServerNode } from '../server-node.js';
import type { AccessControl } from '../security/access-control.js';
import type { ServerSettings } from '../server-settings.js';
import { BodyCollector } from './body-collector.js';
import { historyRoutes } from './history.routes.js';
import { operationRoutes } from './operation.routes.js';
import { peerRoutes } from './peer.routes.js';
import { readRoutes } from './read.routes.js';
import type { ServerRoutes } from './server-routes.js';
import { statusRoutes } from './status.routes.js';
import { watchRoutes } from './watch.routes.js';
import { writeRoutes } from './write.routes.js';

/** Puts the registry's routes on the app's HTTP server. */
export class ApiMount implements OnModuleInit {
  private readonly logger = new Logger('EurekaServer');

  constructor(
    private readonly node: ServerNode,
    private readonly settings: ServerSettings,
    private readonly host: HttpHost,
    private readonly routes: ServerRoutes,
    private readonly self: ApplicationInfoManager,
    private readonly access: AccessControl,
  ) {}

  onModuleInit(): void {
    const { node, settings, host, access } = this;
    const bodies = new BodyCollector(node.clock, node.config.limits);
    const pacer = new AnswerPacer();
    const prefix = `${settings.contextPath}/eureka/`;
    this.routes.mountApi([
      // Heartbeats first: they are nearly all of the traffic.
      ...writeRoutes(node, bodies, access, pacer, this.routes.observers),
      ...readRoutes(node, pacer),
      ...watchRoutes(node, this.routes.observers).map((route) => access.revocable(route)),
      ...peerRoutes(node, bodies),
      ...statusRoutes(node, settings.environment, () => this.self.getInfo()),
      ...historyRoutes(node.journal),
      ...operationRoutes(node, bodies, access),
    ]);
    if (access.isOpen) {
      this.logger.log(
        'The registry is open: whoever reaches it may read and write. ' +
          'Set spring.security.user.name and password to require a login',
      );
    }
    if (host.hasFramework) {
      this.logger.log(
        `The registry is at ${prefix}, ahead of this app's guards and middleware. ` +
          'Use the option server.middleware to put your own before it',
      );
    }
  }
}
