import cluster from 'node:cluster';
import { Injectable, Logger } from '@nestjs/common';
import { first, startWith } from 'rxjs';
import { printable } from '../../common/log-text.js';
import { HttpHost } from '../../host/http-host.js';
import { MicroserviceHost } from '../../host/microservice-host.js';
import { idOf } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { boundAddressOf, type ManagementLocation } from '../instance/describe-instance.js';
import { ManagementRoutes } from '../management/management-routes.js';
import { WorkerGroup } from './worker-group.js';

const LOOPBACK = /^(127\.|::1$)/;

/** Puts the addresses that the app listens on into its record. */
@Injectable()
export class AppPlacement {
  private readonly logger = new Logger('EurekaClient');
  private management?: ManagementLocation;

  constructor(
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly routes: ManagementRoutes,
    private readonly http: HttpHost,
    private readonly microservices: MicroserviceHost,
    private readonly workers: WorkerGroup,
  ) {}

  /** Calls back once the app can take calls, which for an application context is at once. */
  whenListening(callback: () => void): void {
    if (this.http.server) return this.http.whenListening(callback);
    // An app's own strategy need not report that it listens.
    const isReady = (): boolean =>
      this.microservices.all.every(
        ({ kind, isListening }) => isListening || kind === 'own-strategy',
      );
    this.microservices.changes.pipe(startWith(undefined), first(isReady)).subscribe(callback);
  }

  /** A microservice closes its port before Nest runs any shutdown hook. `hook` runs before that. */
  beforePortCloses(hook: () => Promise<void>): void {
    this.microservices.beforeClose(hook);
  }

  /** Call it once. `onPortLost` runs if the primary of a cluster takes this worker's port away. */
  async place(onPortLost: () => void): Promise<void> {
    const listening = this.http.server ? this.http.address : this.microservices.address;
    const update = (): void =>
      this.own.place({
        listening,
        servesHttp: this.http.server !== undefined,
        microservices: this.microservices.all,
        management: this.management,
      });
    // At once, so that the record has its port by the time that `app.listen()` resolves.
    update();
    if (cluster.worker && listening && this.settings.registers) {
      this.workers.join(listening.port, idOf(this.own.getInfo()));
      // `worker.disconnect()` takes the port away without a signal.
      cluster.worker.once('disconnect', onPortLost);
    }
    this.management = await this.routes.open();
    update();
    this.microservices.changes.subscribe(() => {
      update();
      this.warnOfLoopback();
    });
    this.warnOfLoopback();
    if (!this.settings.registers || !this.settings.addressReason) return;
    const { hostName, ipAddr } = this.own.getInfo();
    const isBound = boundAddressOf(this.settings, listening) !== undefined;
    const reason = isBound ? 'the app listens on no other address' : this.settings.addressReason;
    this.logger.log(printable(`Advertising ${hostName} (${ipAddr}): ${reason}`));
  }

  /** Unlike its HTTP servers, Nest's microservices listen on `localhost` by default. */
  private warnOfLoopback(): void {
    const { ipAddr } = this.own.getInfo();
    if (!this.settings.registers || LOOPBACK.test(ipAddr)) return;
    for (const { kind, address } of this.microservices.all) {
      if (!address || !LOOPBACK.test(address.address)) continue;
      this.logger.warn(
        printable(
          `The ${kind} microservice listens on ${address.address} only, but callers will use ${ipAddr}. Make it listen on 0.0.0.0`,
        ),
      );
    }
  }
}
