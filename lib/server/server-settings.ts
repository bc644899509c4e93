import { Injectable } from '@nestjs/common';
import { webServerSchema } from '../client/spring.schema.js';
import { Settings } from '../config/settings.js';
import type { SyncRules } from './cluster/startup-sync.js';
import { readUsers, type User } from './security/users.js';
import {
  deploymentSchema,
  instanceRegistrySchema,
  type ServerConfig,
  serverSchema,
} from './server.schema.js';

/** Chosen so that a node with no peer to copy from opens within five seconds of its launch. */
const SYNC_WAIT_MS = 4000;

/** The registry's keys, bound and checked. */
@Injectable()
export class ServerSettings {
  readonly server: ServerConfig;
  readonly environment: string;
  /** Empty, or with a leading slash and no trailing one. */
  readonly contextPath: string;
  readonly sync: SyncRules;
  readonly users: readonly User[];

  constructor(settings: Settings) {
    const server = settings.bind('eureka.server', serverSchema);
    const registry = settings.bind('eureka.instance.registry', instanceRegistrySchema);
    this.server = server;
    this.users = readUsers(settings, server.security);
    this.environment = settings.bind('eureka', deploymentSchema).environment;
    settings.listUnread('spring.security');
    settings.listUnread('security', ['basic', 'user', 'oauth2', 'require-ssl', 'enable-csrf']);
    const { contextPath } = settings.bind('server.servlet', webServerSchema.servlet);
    const segments = contextPath?.split('/') ?? [];
    this.contextPath = segments.map((segment) => segment && `/${segment}`).join('');

    const opensEmpty =
      (registry.defaultOpenForTrafficCount ?? server.defaultOpenForTrafficCount) > 0;
    this.sync = {
      // Spring files often set the wait to 0, which must not let a node serve half a copy.
      waitMs: Math.max(SYNC_WAIT_MS, opensEmpty ? 0 : server.waitTimeInMsWhenSyncEmpty),
      isWanted: server.registrySyncRetries > 0 || !opensEmpty,
      mayOpenEmpty: opensEmpty,
    };
  }
}
