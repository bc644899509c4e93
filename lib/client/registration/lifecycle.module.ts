import { Inject, Module, Optional } from '@nestjs/common';
import {
  HostLifecycle,
  HostLifecycleModule,
  type OutermostHooks,
} from '../../host/host-lifecycle.module.js';
import { describeError } from '../../common/log-text.js';
import { ClientSettings } from '../client-settings.js';
import { AUTO_REGISTER } from '../tokens.js';
import { AppPlacement } from './app-placement.js';
import { Registration } from './registration.js';
import { onShutdownSignal } from './shutdown-signals.js';

/** Ties registration to the app's life. It starts after every other module and stops before them. */
@Module({ imports: [HostLifecycleModule] })
export class EurekaLifecycleModule implements OutermostHooks {
  private hasBootstrapped = false;
  private stopListeningForSignals?: () => void;

  constructor(
    lifecycle: HostLifecycle,
    private readonly settings: ClientSettings,
    private readonly registration: Registration,
    private readonly placement: AppPlacement,
    @Optional() @Inject(AUTO_REGISTER) private readonly autoRegister: boolean = true,
  ) {
    lifecycle.add(this);
    placement.beforePortCloses(() => registration.leave());
  }

  afterInit(): void {
    this.placement.prepareServer();
  }

  async afterBootstrap(): Promise<void> {
    // In Nest 11, a microservice's `init()` runs the hooks twice.
    if (this.hasBootstrapped) return;
    this.hasBootstrapped = true;
    const { registers, client, spring } = this.settings;
    if (this.autoRegister && spring.cloud.serviceRegistry.autoRegistration.enabled) {
      if (registers && client.shouldEnforceRegistrationAtInit) await this.enforceRegistration();
      await this.registration.join();
    }
    if (registers && client.shutdown.onSignals) {
      this.stopListeningForSignals = onShutdownSignal(() => this.registration.leave());
    }
    const leave = (): void => void this.registration.leave();
    this.placement.whenListening(() => this.registration.appIsReady(this.placement.place(leave)));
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
}
