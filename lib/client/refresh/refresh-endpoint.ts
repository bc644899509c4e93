import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { ContextRefresher } from '../../config/refresh/context-refresher.js';
import { SettingsError } from '../../config/settings.error.js';
import { Settings } from '../../config/settings.js';
import { actuatorSchema } from '../management/actuator.schema.js';
import { endpointPath, INCLUDE_KEY, lists } from '../management/exposure.js';
import { ManagementRoutes } from '../management/management-routes.js';
import { refreshSchema } from './refresh.schema.js';

const TOKEN_KEY = 'management.endpoint.refresh.token';

/** `POST /actuator/refresh`. It is served only if it is asked for and has a guard. */
@Injectable()
export class RefreshEndpoint implements OnModuleInit {
  readonly isAskedFor: boolean;
  readonly path: string;
  private isLeftToRegistry = false;
  private readonly logger = new Logger('EurekaSettings');
  private token?: string;

  constructor(
    private readonly settings: Settings,
    private readonly refresher: ContextRefresher,
    private readonly management: ManagementRoutes,
  ) {
    const actuator = settings.bind('management', actuatorSchema);
    const { include, exclude } = actuator.endpoints.web.exposure;
    const { enabled, access, token } = settings.bind('management', refreshSchema).endpoint.refresh;
    this.isAskedFor =
      enabled &&
      access === 'unrestricted' &&
      lists(include, 'refresh') &&
      !lists(exclude, 'refresh');
    this.token = token?.trim();
    this.path = endpointPath(actuator, 'refresh');
  }

  /** For a registry that serves the route behind its own login. Call it before `onModuleInit`. */
  leaveToRegistry(): void {
    this.isLeftToRegistry = true;
  }

  async onModuleInit(): Promise<void> {
    if (!this.isAskedFor || this.isLeftToRegistry) {
      if (this.token === undefined) return;
      const cause = this.isLeftToRegistry
        ? 'a registry with users asks for the role admin'
        : `the route is not exposed; see ${INCLUDE_KEY}`;
      return this.logger.warn(`${TOKEN_KEY} is ignored, because ${cause}`);
    }
    if (this.token === undefined) {
      return this.logger.warn(`POST ${this.path} is off until ${TOKEN_KEY} is set`);
    }
    const { refreshListener } = await import('./refresh-requests.js');
    const listener = refreshListener(this.refresher, () => this.token);
    this.management.addEndpoint(this.path, listener);
    this.settings.onRefresh({
      keys: [TOKEN_KEY],
      prepare: (next) => {
        const { token } = next.bind('management', refreshSchema).endpoint.refresh;
        if (token === undefined) throw new SettingsError(`${TOKEN_KEY} is no longer set`);
        return () => void (this.token = token.trim());
      },
    });
  }
}
