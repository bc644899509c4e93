import { Injectable, Logger } from '@nestjs/common';
import { EurekaEvents } from '../../common/eureka-events.js';
import { HostProviders } from '../../host/host-providers.js';
import { describeError } from '../../common/log-text.js';
import { ClientSettings } from '../client-settings.js';
import { InstancePreRegisteredEvent, InstanceRegisteredEvent } from '../client.events.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { HealthMonitor } from '../instance/health-monitor.js';
import { PreRegistrationHandler } from './pre-registration-handler.js';

/** What precedes the first registration: the app's hook, a health check and the initial status. */
@Injectable()
export class Preparation {
  private readonly logger = new Logger('EurekaClient');
  private hookRun?: Promise<void>;
  private isStopped = false;

  constructor(
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly health: HealthMonitor,
    private readonly events: EurekaEvents,
    private readonly host: HostProviders,
  ) {}

  async run(): Promise<void> {
    if (!this.settings.registers) return this.own.takeInitialStatus();
    this.events.emit(new InstancePreRegisteredEvent(this.own.getInfo()));
    await this.runHookOnce();
    await this.health.start();
    if (this.isStopped) return;
    this.own.takeInitialStatus();
    this.events.emit(new InstanceRegisteredEvent(this.own.getInfo()));
  }

  runHookOnce(): Promise<void> {
    return (this.hookRun ??= this.runHook());
  }

  /** Ends the health checks. A `run` that is under way then leaves the status as it is. */
  stop(): void {
    this.isStopped = true;
    this.health.stop();
  }

  private async runHook(): Promise<void> {
    try {
      await this.host.find(PreRegistrationHandler)?.beforeRegistration();
    } catch (error) {
      this.logger.error(`The pre-registration handler failed: ${describeError(error)}`);
    }
  }
}
