import cluster from 'node:cluster';
import { Injectable, Logger } from '@nestjs/common';
import { printable } from '../../common/log-text.js';
import type { ListeningAddress } from '../../host/http-host.js';
import { PortRelease } from '../../host/port-release.js';
import { idOf } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { boundAddressOf, type ManagementLocation } from '../instance/describe-instance.js';
import { ManagementMount } from '../management/management-mount.js';
import { AppServers } from './app-servers.js';
import { WorkerGroup } from './worker-group.js';

const LOOPBACK = /^(127\.|::1$)/;

/** Puts the addresses that the app listens on into its record. */
@Injectable()
export class AppPlacement {
  private readonly logger = new Logger('EurekaClient');
  private management?: ManagementLocation;
  private listening?: ListeningAddress;
  private isPlacedOnHttp = false;
  private sharedPort?: number;

  constructor(
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly managementMount: ManagementMount,
    private readonly servers: AppServers,
    private readonly workers: WorkerGroup,
    private readonly portRelease: PortRelease,
  ) {}

  /** Call it after the app has added its own routes, and before it listens. */
  prepareServer(): void {
    this.managementMount.addToApp();
    const { registers, inWatchMode } = this.settings;
    if (registers && (cluster.isWorker || inWatchMode)) this.portRelease.prepare();
  }

  /** Calls back once the app can take calls, which for an application context is at once. */
  whenListening(callback: () => void): void {
    this.servers.whenListening(callback);
  }

  /** A microservice closes its port before Nest runs any shutdown hook. `hook` runs before that. */
  beforePortCloses(hook: () => Promise<void>): void {
    this.servers.beforeClose(hook);
  }

  /** Call it once. `onPortLost` runs if the primary of a cluster takes this worker's port away. */
  async place(onPortLost: () => void): Promise<void> {
    // At once, so that the record has its port by the time that `app.listen()` resolves.
    this.update();
    // `worker.disconnect()` takes the port away without a signal.
    cluster.worker?.once('disconnect', () => this.sharedPort && onPortLost());
    this.management = await this.managementMount.open();
    this.update();
    this.servers.changes.subscribe(() => {
      this.update();
      this.warnOfLoopback();
    });
    this.warnOfLoopback();
    if (!this.settings.registers || !this.settings.addressReason) return;
    const { hostName, ipAddr } = this.own.getInfo();
    const isBound = boundAddressOf(this.settings, this.listening) !== undefined;
    const reason = isBound ? 'the app listens on no other address' : this.settings.addressReason;
    this.logger.log(printable(`Advertising ${hostName} (${ipAddr}): ${reason}`));
  }

  private update(): void {
    const { servesHttp, microservices, address } = this.servers;
    // The main port is chosen once, unless a hybrid app begins to serve HTTP late.
    if (!this.listening || servesHttp !== this.isPlacedOnHttp) this.listening = address;
    this.isPlacedOnHttp = servesHttp;
    const { listening } = this;
    const management = servesHttp || this.management?.port ? this.management : undefined;
    this.own.place({ listening, servesHttp, microservices, management });
    if (cluster.worker && listening && this.settings.registers) this.joinWorkers(listening.port);
  }

  private joinWorkers(port: number): void {
    if (port === this.sharedPort) return;
    this.sharedPort = port;
    this.workers.leave();
    this.workers.join(port, idOf(this.own.getInfo()));
  }

  /** Unlike its HTTP servers, Nest's microservices listen on `localhost` by default. */
  private warnOfLoopback(): void {
    const { ipAddr } = this.own.getInfo();
    if (!this.settings.registers || LOOPBACK.test(ipAddr)) return;
    for (const { kind, address } of this.servers.microservices) {
      if (!address || !LOOPBACK.test(address.address)) continue;
      this.logger.warn(
        printable(
          `The ${kind} microservice listens on ${address.address} only, but callers will use ${ipAddr}. Make it listen on 0.0.0.0`,
        ),
      );
    }
  }
}
