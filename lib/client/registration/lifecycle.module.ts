import cluster from 'node:cluster';
import { Inject, Logger, Module, Optional } from '@nestjs/common';
import {
  HostLifecycle,
  HostLifecycleModule,
  type OutermostHooks,
} from '../../host/host-lifecycle.module.js';
import { HttpHost } from '../../host/http-host.js';
import { PortRelease } from '../../host/port-release.js';
import { describeError, printable } from '../../common/log-text.js';
import { idOf } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { boundAddressOf } from '../instance/describe-instance.js';
import { ManagementRoutes } from '../instance/management-routes.js';
import { AUTO_REGISTER } from '../tokens.js';
import { Registration } from './registration.js';
import { onShutdownSignal } from './shutdown-signals.js';
import { WorkerGroup } from './worker-group.js';

/** Ties registration to the app's life. It starts after every other module and stops before them. */
@Module({ imports: [HostLifecycleModule] })
export class EurekaLifecycleModule implements OutermostHooks {
  private readonly logger = new Logger('EurekaClient');
  private stopListeningForSignals?: () => void;

  constructor(
    lifecycle: HostLifecycle,
    private readonly settings: ClientSettings,
    private readonly registration: Registration,
    private readonly own: ApplicationInfoManager,
    private readonly routes: ManagementRoutes,
    private readonly http: HttpHost,
    private readonly workers: WorkerGroup,
    private readonly port: PortRelease,
    @Optional() @Inject(AUTO_REGISTER) private readonly autoRegister: boolean = true,
  ) {
    lifecycle.add(this);
  }

  afterInit(): void {
    this.routes.addToApp();
    const { registers, inWatchMode } = this.settings;
    if (registers && (cluster.isWorker || inWatchMode)) this.port.prepare();
  }

  async afterBootstrap(): Promise<void> {
    const { registers, client, spring } = this.settings;
    if (this.autoRegister && spring.cloud.serviceRegistry.autoRegistration.enabled) {
      if (registers && client.shouldEnforceRegistrationAtInit) await this.enforceRegistration();
      await this.registration.join();
    }
    if (registers && client.shutdown.onSignals) {
      this.stopListeningForSignals = onShutdownSignal(() => this.registration.leave());
    }
    const ready = (): void => this.registration.appIsReady(this.place());
    if (this.http.server) this.http.whenListening(ready);
    else ready();
  }

  async beforeShutdown(): Promise<void> {
    await this.registration.leave();
    this.stopListeningForSignals?.();
  }

  private async enforceRegistration(): Promise<void> {
    try {
      await this.registration.registerEarly();
    } catch (error) {
      throw new Error(
        `Cannot register, and eureka.client.should-enforce-registration-at-init is on: ${describeError(error)}`,
      );
    }
  }

  private async place(): Promise<void> {
    const listening = this.http.address;
    // At once, so that the record has its port by the time that `app.listen()` resolves.
    this.own.place({ listening });
    if (cluster.worker && listening && this.settings.registers) {
      this.workers.join(listening.port, idOf(this.own.getInfo()));
      // `worker.disconnect()` takes the port away without a signal.
      cluster.worker.once('disconnect', () => void this.registration.leave());
    }
    this.own.place({ listening, management: await this.routes.open() });
    if (!this.settings.registers || !this.settings.addressReason) return;
    const { hostName, ipAddr } = this.own.getInfo();
    const isBound = boundAddressOf(this.settings, listening) !== undefined;
    const reason = isBound ? 'the app listens on no other address' : this.settings.addressReason;
    this.logger.log(printable(`Advertising ${hostName} (${ipAddr}): ${reason}`));
  }
}
