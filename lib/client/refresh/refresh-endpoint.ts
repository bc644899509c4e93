import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { isCrossOrigin } from '../../common/cross-origin.js';
import { ContextRefresher } from '../../config/refresh/context-refresher.js';
import { SettingsError } from '../../config/settings.error.js';
import { Settings } from '../../config/settings.js';
import { actuatorSchema } from '../management/actuator.schema.js';
import { endpointPath, INCLUDE_KEY, lists } from '../management/exposure.js';
import { ManagementRoutes } from '../management/management-routes.js';
import { refreshSchema } from './refresh.schema.js';

const TOKEN_KEY = 'management.endpoint.refresh.token';
const RESTART_HEADER = 'X-Eureka-Restart-Needed';
const MAX_HEADER_LENGTH = 2000;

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

  onModuleInit(): void {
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
    this.management.addEndpoint(this.path, (request, response) => this.serve(request, response));
    this.settings.onRefresh({
      keys: [TOKEN_KEY],
      prepare: (next) => {
        const { token } = next.bind('management', refreshSchema).endpoint.refresh;
        if (token === undefined) throw new SettingsError(`${TOKEN_KEY} is no longer set`);
        return () => void (this.token = token.trim());
      },
    });
  }

  /** Refreshes for a caller who has been admitted. It never rejects. */
  async answer(response: ServerResponse): Promise<void> {
    try {
      const { keys, keysNeedingRestart } = await this.refresher.refreshInTurn();
      const names = keysNeedingRestart.join(', ').replace(/[^ -~]/g, '?');
      if (names) response.setHeader(RESTART_HEADER, names.slice(0, MAX_HEADER_LENGTH));
      send(response, 200, keys);
    } catch (error) {
      send(response, 500, { message: error instanceof Error ? error.message : String(error) });
    }
  }

  private serve(request: IncomingMessage, response: ServerResponse): void {
    if (!this.hasToken(request)) {
      response.setHeader('WWW-Authenticate', 'Bearer realm="Refresh"');
      send(response, 401, { message: 'A valid token is needed' });
    } else if (request.method !== 'POST') {
      send(response.setHeader('Allow', 'POST'), 405, { message: 'This path takes POST' });
    } else if (isCrossOrigin(request)) {
      send(response, 403, { message: 'A page of another origin may not write' });
    } else void this.answer(response);
  }

  private hasToken({ headers }: IncomingMessage): boolean {
    const given = /^bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
    if (given === undefined || this.token === undefined) return false;
    return timingSafeEqual(hash('sha256', given, 'buffer'), hash('sha256', this.token, 'buffer'));
  }
}

function send(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'Content-Type': 'application/json', 'Cache-Control': 'no-store' });
  response.end(JSON.stringify(body));
}
