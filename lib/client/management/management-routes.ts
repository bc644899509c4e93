import type { RequestListener } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { InstanceStatus } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { type Page, withoutQuery } from './page.js';

/** Collects Actuator's routes from the features that have any. `ManagementMount` serves them. */
@Injectable()
export class ManagementRoutes {
  readonly leftOut = new Set<string>();
  readonly endpoints = new Map<string, RequestListener>();
  readonly pages = new Map<string, Page>();
  readonly listenersBeforeApp = new Map<string, RequestListener>();
  private readonly readinessChecks: (() => boolean)[] = [];

  constructor(
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
  ) {}

  /** What the health route says. */
  get status(): InstanceStatus {
    if (!this.readinessChecks.every((isReady) => isReady())) return 'OUT_OF_SERVICE';
    return this.settings.registers ? this.own.getInfo().status : 'UP';
  }

  get servesPages(): boolean {
    return this.settings.registers && this.settings.instance.serveManagementRoutes;
  }

  /** The health route says `OUT_OF_SERVICE` while `isReady` is false, as for a starting registry. */
  addReadinessCheck(isReady: () => boolean): void {
    this.readinessChecks.push(isReady);
  }

  /** The path may end in `/:name`, for any one segment. Call it in `onModuleInit`. */
  addPage(path: string, page: Page): void {
    if (path) this.pages.set(withoutQuery(path), page);
  }

  /** Has `listener` see each request for `path` before the app answers it. */
  precedeApp(path: string, listener: RequestListener): void {
    this.listenersBeforeApp.set(withoutQuery(path), listener);
  }

  /** Leaves a path on the app's port to the registry's own routes. */
  leaveOut(path: string): void {
    this.leftOut.add(path);
  }

  /** Serves `path` beside the health route, ahead of the framework. Call it in `onModuleInit`. */
  addEndpoint(path: string, listener: RequestListener): void {
    this.endpoints.set(path, listener);
  }
}
