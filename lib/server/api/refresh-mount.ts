import { posix } from 'node:path';
import type { OnModuleInit } from '@nestjs/common';
import type { RefreshEndpoint } from '../../client/refresh/refresh-endpoint.js';
import { answerRefresh } from '../../client/refresh/refresh-requests.js';
import type { ContextRefresher } from '../../config/refresh/context-refresher.js';
import type { AccessControl } from '../security/access-control.js';
import type { ServerRoutes } from './server-routes.js';

/** On a registry with users, `POST /actuator/refresh` is for those with the role `admin`. */
export class RefreshMount implements OnModuleInit {
  private readonly servesRoute: boolean;

  constructor(
    private readonly endpoint: RefreshEndpoint,
    private readonly refresher: ContextRefresher,
    private readonly routes: ServerRoutes,
    access: AccessControl,
  ) {
    // A refresh cannot remove the last user, so this route always needs a login.
    this.servesRoute = endpoint.isAskedFor && !access.isOpen;
    if (this.servesRoute) endpoint.leaveToRegistry();
  }

  onModuleInit(): void {
    if (!this.servesRoute) return;
    this.routes.mount(posix.dirname(this.endpoint.path), [
      {
        method: 'POST',
        access: 'admin',
        path: 'refresh',
        handle: ({ response }) => answerRefresh(this.refresher, response),
      },
    ]);
  }
}
