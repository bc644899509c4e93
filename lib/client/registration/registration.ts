import cluster from 'node:cluster';
import { Injectable, Logger } from '@nestjs/common';
import { EurekaEvents } from '../../common/eureka-events.js';
import { HostProviders } from '../../host/host-providers.js';
import { describeError } from '../../common/log-text.js';
import { ClientSettings } from '../client-settings.js';
import { InstancePreRegisteredEvent, InstanceRegisteredEvent } from '../client.events.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { HealthMonitor } from '../instance/health-monitor.js';
import { Departure } from './departure.js';
import { LeaseKeeper } from './lease-keeper.js';
import { PreRegistrationHandler } from './pre-registration-handler.js';

/** The order of the steps by which the app joins the registry and leaves it. */
@Injectable()
export class Registration {
  private readonly logger = new Logger('EurekaClient');
  private wanted = false;
  private placed?: Promise<void>;
  private hookRun?: Promise<void>;
  private prepared?: Promise<void>;
  private leaving?: Promise<void>;

  constructor(
    private readonly departure: Departure,
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly lease: LeaseKeeper,
    private readonly health: HealthMonitor,
    private readonly events: EurekaEvents,
    private readonly host: HostProviders,
  ) {}

  /** Registers ahead of listening, as `STARTING`, to learn whether a registry accepts the app. */
  async registerEarly(): Promise<void> {
    await (this.hookRun ??= this.runHook());
    try {
      // A worker must not replace the record of those that already serve with `STARTING`.
      if (!cluster.isWorker || !(await this.lease.isListed())) await this.lease.start();
    } finally {
      this.lease.stop();
    }
  }

  /** The app can take calls, and its record is complete once `placed` resolves. */
  appIsReady(placed: Promise<void>): void {
    this.placed = placed;
    placed.catch((error: unknown) =>
      this.logger.error(
        `Cannot register, as eureka.instance is not usable: ${describeError(error)}`,
      ),
    );
    // The lease keeper logs a failure and tries again.
    if (this.wanted) this.join().catch(() => undefined);
  }

  /** Before the app is ready, this only notes the wish: waiting would block the start-up. */
  async join(): Promise<void> {
    if (this.leaving) throw new Error('Cannot register: the app is closing');
    this.wanted = true;
    if (!this.placed) return;
    await (this.prepared ??= this.placed.then(() => this.prepare()));
    if (this.wanted && this.settings.registers) await this.lease.start();
  }

  async withdraw(): Promise<void> {
    this.wanted = false;
    this.lease.stop();
    await this.lease.cancel();
  }

  /** Goes `DOWN`, drains and deregisters. It runs once, in bounded time, and never rejects. */
  leave(): Promise<void> {
    return (this.leaving ??= this.runShutdown());
  }

  private async prepare(): Promise<void> {
    if (!this.settings.registers) return this.own.takeInitialStatus();
    this.events.emit(new InstancePreRegisteredEvent(this.own.getInfo()));
    await (this.hookRun ??= this.runHook());
    await this.health.start();
    if (this.leaving) return;
    this.own.takeInitialStatus();
    this.events.emit(new InstanceRegisteredEvent(this.own.getInfo()));
  }

  private async runHook(): Promise<void> {
    try {
      await this.host.find(PreRegistrationHandler)?.beforeRegistration();
    } catch (error) {
      this.logger.error(`The pre-registration handler failed: ${describeError(error)}`);
    }
  }

  private async runShutdown(): Promise<void> {
    this.wanted = false;
    this.health.stop();
    await this.departure.run();
  }
}
