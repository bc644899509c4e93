import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { describeError } from '../../common/log-text.js';
import { within } from '../../common/within.js';
import { PortRelease } from '../../host/port-release.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { LeaseKeeper } from './lease-keeper.js';
import { WorkerGroup } from './worker-group.js';

const SUCCESSOR_POLL_MS = 20;

/** The steps by which a closing app leaves the registry without failing a call. */
@Injectable()
export class Departure {
  private readonly logger = new Logger('EurekaClient');

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly lease: LeaseKeeper,
    private readonly workers: WorkerGroup,
    private readonly port: PortRelease,
  ) {}

  /** Takes bounded time, and never rejects. */
  async run(): Promise<void> {
    this.lease.stop();
    // Leave before listing the others, so that two workers cannot each count on the other to stay.
    this.workers.leave();
    await (this.workers.siblings().length > 0 ? this.handOver() : this.goDown());
  }

  /** Other workers go on serving the port, so callers need only move to other connections. */
  private async handOver(): Promise<void> {
    const { drain } = this.settings.client.shutdown;
    await Promise.all([
      within(this.clock, drain, this.port.release(), undefined),
      this.awaitSuccessor(drain).then(() => this.deregister()),
    ]);
  }

  /** A new worker listens before it registers, and this record must last until then. */
  private async awaitSuccessor(limitMs: number): Promise<void> {
    const deadline = this.clock.monotonic() + limitMs;
    while (this.clock.monotonic() < deadline) {
      if (this.workers.siblings().some(({ sharesId, isUp }) => sharesId || isUp)) return;
      await new Promise<void>((resolve) => this.clock.after(SUCCESSOR_POLL_MS, resolve));
    }
  }

  private async goDown(): Promise<void> {
    this.own.markClosing();
    if (!this.lease.mayBeRegistered) return this.cancelInherited();
    // The next process is already starting, and a slow registry must not keep it from the port.
    if (this.settings.inWatchMode) void this.port.release();
    const reportedDown = await this.lease.sendFinalRecord().then(
      () => true,
      () => false,
    );
    if (reportedDown) await this.drain();
    const deregistered = await this.deregister();
    // If going DOWN failed, callers learn of the shutdown only now, so drain now.
    if (deregistered && !reportedDown) await this.drain();
  }

  /** A worker may be left the shared record, and then be stopped before it has registered. */
  private async cancelInherited(): Promise<void> {
    if (!this.workers.isMember) return;
    this.lease.inherit();
    await this.deregister();
  }

  private async deregister(): Promise<boolean> {
    if (!this.settings.client.shouldUnregisterOnShutdown) return false;
    if (this.workers.siblings().some(({ sharesId }) => sharesId)) return false;
    try {
      await this.lease.cancel();
      return true;
    } catch (error) {
      // A whole cluster that stops at once has no peer left to tell.
      if (!this.settings.runsRegistry) {
        this.logger.warn(`Cannot deregister; any lease will run out: ${describeError(error)}`);
      }
      return false;
    }
  }

  private async drain(): Promise<void> {
    const { drain } = this.settings.client.shutdown;
    const { portEnabled, securePortEnabled } = this.own.getInfo();
    if (drain === 0 || !this.lease.mayHaveCallers || !(portEnabled || securePortEnabled)) return;
    if (this.settings.inWatchMode) return this.logger.log('Skipping the drain in watch mode');
    this.logger.log(`Serving for ${drain} ms more, while callers move on`);
    await new Promise<void>((resolve) => this.clock.after(drain, resolve));
  }
}
