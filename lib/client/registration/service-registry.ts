import { Injectable } from '@nestjs/common';
import type { InstanceStatus } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager, assertStatus } from '../instance/application-info-manager.js';
import { RegistryApi } from '../transport/registry-api.js';
import { Registration } from './registration.js';
import { WriteQueue } from './write-queue.js';

/** This app's entry in the registry, for an app that manages it by hand. */
@Injectable()
export class ServiceRegistry {
  /** @internal */
  constructor(
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly registration: Registration,
    private readonly queue: WriteQueue,
    private readonly api: RegistryApi,
  ) {}

  /**
   * Registers and starts the heartbeats. If no registry accepts, it rejects and keeps trying.
   * Called during start-up, it resolves at once and takes effect when the app listens. It does
   * nothing where the client or `register-with-eureka` is off.
   */
  register(): Promise<void> {
    return this.registration.join();
  }

  /** Stops the heartbeats and ends the lease, with no drain. `register` may follow. */
  deregister(): Promise<void> {
    return this.registration.withdraw();
  }

  /** Overrides the status in the registry, as an operator would; `CANCEL_OVERRIDE` undoes that. */
  async setStatus(status: InstanceStatus | 'CANCEL_OVERRIDE'): Promise<void> {
    if (status !== 'CANCEL_OVERRIDE') assertStatus(status);
    const known =
      this.settings.registers &&
      (await this.queue.add((signal) =>
        status === 'CANCEL_OVERRIDE'
          ? this.api.removeOverride(this.own.getInfo(), signal)
          : this.api.setOverride(this.own.getInfo(), status, signal),
      ));
    if (!known) throw new Error('Cannot set the status: this app is not registered');
  }

  /** Asks the registry. `UNKNOWN` if it does not know this app. */
  async getStatus(): Promise<InstanceStatus> {
    if (!this.settings.registers) return 'UNKNOWN';
    return (await this.api.fetchInstance(this.own.getInfo()))?.status ?? 'UNKNOWN';
  }
}
