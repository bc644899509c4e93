import type { OnModuleDestroy } from '@nestjs/common';
import type { ManagementRoutes } from '../../client/management/management-routes.js';
import type { InstanceStatus } from '../../protocol/instance.js';
import type { ServerNode } from '../server-node.js';
import type { ServerSettings } from '../server-settings.js';

/** The registry's health, which also counts for the health URL that the node advertises. */
export class ServerHealth implements OnModuleDestroy {
  private isStopping = false;

  constructor(
    private readonly node: ServerNode,
    private readonly management: ManagementRoutes,
    private readonly settings: ServerSettings,
  ) {
    management.addReadinessCheck(() => this.isReady);
  }

  get isReady(): boolean {
    return this.node.isOpen && !this.isStopping;
  }

  get status(): InstanceStatus {
    return this.management.status;
  }

  /** Keeps the client from serving `/actuator/health`, for a registry that serves it itself. */
  reserveRoute(): void {
    this.management.leaveOut(`${this.settings.contextPath}/actuator/health`);
  }

  onModuleDestroy(): void {
    this.isStopping = true;
  }
}
