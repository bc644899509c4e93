import {
  Inject,
  Logger,
  Module,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { HttpHost } from '../../host/http-host.js';
import { describeError, printable } from '../../common/log-text.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { boundAddressOf } from '../instance/describe-instance.js';
import { ManagementRoutes } from '../instance/management-routes.js';
import { AUTO_REGISTER } from '../tokens.js';
import { Registration } from './registration.js';
import { onShutdownSignal } from './shutdown-signals.js';

/** Ties registration to the app's life. It starts after every other module and stops before them. */
@Module({})
export class EurekaLifecycleModule
  implements OnModuleInit, OnApplicationBootstrap, OnModuleDestroy
{
  private readonly logger = new Logger('EurekaClient');
  private stopListeningForSignals?: () => void;

  constructor(
    modules: ModulesContainer,
    private readonly settings: ClientSettings,
    private readonly registration: Registration,
    private readonly own: ApplicationInfoManager,
    private readonly routes: ManagementRoutes,
    private readonly http: HttpHost,
    @Optional() @Inject(AUTO_REGISTER) private readonly autoRegister: boolean = true,
  ) {
    // Nest destroys modules by their distance from the root, and has no other way to go first.
    // The drain needs that: it serves requests, so the host's database must still be open.
    for (const module of modules.values()) {
      if (module.metatype === EurekaLifecycleModule) module.distance = -1;
    }
  }

  onModuleInit(): void {
    this.routes.addToApp();
  }

  async onApplicationBootstrap(): Promise<void> {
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

  async onModuleDestroy(): Promise<void> {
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
    this.own.place({ listening, management: await this.routes.open() });
    if (!this.settings.registers || !this.settings.addressReason) return;
    const { hostName, ipAddr } = this.own.getInfo();
    const isBound = boundAddressOf(this.settings, listening) !== undefined;
    const reason = isBound ? 'the app listens on no other address' : this.settings.addressReason;
    this.logger.log(printable(`Advertising ${hostName} (${ipAddr}): ${reason}`));
  }
}
