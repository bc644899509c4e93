import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { HostProviders } from '../../host/host-providers.js';
import { assertRoutesReadable } from '../../host/terminus-routes.js';
import { describeError, printable } from '../../common/log-text.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import type { InstanceStatus } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { BackOff } from '../../common/back-off.js';
import { within } from '../../common/within.js';
import { OwnCheck } from '../monitoring/own-check.js';
import { ApplicationInfoManager, assertStatus } from './application-info-manager.js';
import { failedChecksIn } from './failed-checks.js';
import { HealthCheckHandler } from './health-check-handler.js';
import { findTerminusHandler } from './terminus.health-check-handler.js';

interface Verdict {
  readonly status?: InstanceStatus;
  readonly cause?: string;
  readonly failedChecks?: readonly string[];
}

/** Keeps the app's status in step with its health. */
@Injectable()
export class HealthMonitor implements OnModuleInit {
  private readonly logger = new Logger('EurekaClient');
  private task?: PeriodicTask;
  private stopped = false;
  private last: InstanceStatus = 'UP';

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly host: HostProviders,
    private readonly ownCheck: OwnCheck,
  ) {}

  onModuleInit(): void {
    const { enabled } = this.settings.client.healthcheck;
    if (enabled && !this.host.find(HealthCheckHandler)) assertRoutesReadable();
  }

  /** Resolves after the first check. */
  async start(): Promise<void> {
    const handler = this.findHandler();
    if (!handler || this.stopped) return;
    const { client } = this.settings;
    const periodMs = client.instanceInfoReplicationIntervalSeconds * 1000;
    const backOff = new BackOff(periodMs);
    // An unhealthy app gets no calls, so it is worth noticing early that it is well again.
    const run = async (): Promise<number | undefined> => {
      await this.check(handler);
      if (this.last !== 'UP') return backOff.next();
      backOff.reset();
      return undefined;
    };
    this.task = new PeriodicTask(this.clock, periodMs, run);
    const firstSeconds = client.initialInstanceInfoReplicationIntervalSeconds;
    const delayMs = (await run()) ?? (firstSeconds === undefined ? periodMs : firstSeconds * 1000);
    if (!this.stopped) this.task.start(delayMs);
  }

  stop(): void {
    this.stopped = true;
    this.task?.stop();
  }

  private findHandler(): HealthCheckHandler | undefined {
    const provided = this.host.find(HealthCheckHandler);
    if (provided || !this.settings.client.healthcheck.enabled) return provided;
    const terminus = findTerminusHandler(
      this.host,
      this.settings.instance.healthCheckUrlPath,
      this.logger,
    );
    if (!terminus) {
      this.logger.warn(
        'eureka.client.healthcheck.enabled is on, but the app has neither a HealthCheckHandler ' +
          'nor a Terminus route without parameters, so its health is not checked',
      );
    }
    return terminus;
  }

  private async check(handler: HealthCheckHandler): Promise<void> {
    const limitMs = this.settings.client.healthcheck.timeout;
    const late: Verdict = { status: 'DOWN', cause: `no answer in ${limitMs} ms` };
    const { status, cause, failedChecks } = await within(
      this.clock,
      limitMs,
      this.ask(handler),
      late,
    );
    if (!status || this.stopped) return;
    this.own.reportHealth(status, failedChecks);
    if (status === this.last) return;
    this.last = status;
    if (status === 'UP') this.logger.log('The health check says UP again');
    else this.logger.warn(`The health check says ${status}${cause ? `: ${cause}` : ''}`);
  }

  private async ask(handler: HealthCheckHandler): Promise<Verdict> {
    try {
      const status = await this.ownCheck.run(() => handler.getStatus(this.own.getInfo().status));
      if (status === undefined) return {};
      assertStatus(status);
      // A registry holds on to OUT_OF_SERVICE, which is meant for operators.
      return { status: status === 'OUT_OF_SERVICE' ? 'DOWN' : status };
    } catch (error) {
      const failedChecks = failedChecksIn(error);
      // Terminus's own message is only "Service Unavailable Exception".
      const cause =
        failedChecks.length > 0
          ? printable(`${failedChecks.join(', ')} failed`)
          : describeError(error);
      return { status: 'DOWN', cause, failedChecks };
    }
  }
}
