import { Injectable } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { BackOff } from '../../common/back-off.js';
import { ContactTracker } from '../monitoring/contact-tracker.js';
import { RecordWriter } from './record-writer.js';
import { Throttle } from './throttle.js';
import { WriteQueue } from './write-queue.js';

/** Decides when the app's record is written: at each heartbeat, after a change, and at shutdown. */
@Injectable()
export class LeaseKeeper {
  private readonly periodMs: number;
  private readonly backOff: BackOff;
  private readonly task: PeriodicTask;
  private active = false;

  constructor(
    clock: Clock,
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly writer: RecordWriter,
    private readonly queue: WriteQueue,
    private readonly contact: ContactTracker,
  ) {
    const { client, instance } = settings;
    this.periodMs = instance.leaseRenewalIntervalInSeconds * 1000;
    // After a registry restart, callers remember this instance for one lease, so retry within that.
    this.backOff = new BackOff(
      Math.min(
        this.periodMs * client.heartbeatExecutorExponentialBackOffBound,
        instance.leaseExpirationDurationInSeconds * 1000,
      ),
    );
    this.task = new PeriodicTask(clock, this.periodMs, () => this.beat(), 'eureka.heartbeat');
    if (client.onDemandUpdateStatusChange) {
      const throttle = new Throttle(clock, () => this.task.runNow());
      own.changes.subscribe(() => this.active && throttle.request());
    }
    writer.onSuspectRecord(() => this.task.runNow());
  }

  /** Whether a registry may hold a record of this app. */
  get mayBeRegistered(): boolean {
    return this.writer.mayBeRegistered;
  }

  /** Whether the app has ever registered as `UP`, so that callers may know of it. */
  get mayHaveCallers(): boolean {
    return this.writer.mayHaveCallers;
  }

  /** Asks a registry whether it has a record under this app's id. */
  isListed(): Promise<boolean> {
    return this.writer.isListed();
  }

  /** Registers now, and rejects if that fails. Either way it carries on until `stop`. */
  async start(): Promise<void> {
    this.active = true;
    this.task.start();
    try {
      await this.sync();
      if (this.active && this.own.standsAside) this.task.start(this.nextDelayMs);
    } catch (error) {
      if (this.active) this.task.start(this.noteFailure(error));
      throw error;
    }
  }

  /** Sends the next heartbeat at once, so that a registry that lacks the record soon gets it. */
  renewNow(): void {
    if (this.active) this.task.runNow();
  }

  /** No heartbeat or registration starts after this, not even one that is already queued. */
  stop(): void {
    this.active = false;
    this.task.stop();
    this.contact.abandoned('heartbeats');
  }

  /** Sends the present record one last time, within the shutdown time-out. */
  sendFinalRecord(): Promise<void> {
    return this.queue.addWithin(this.settings.client.shutdown.timeout, (signal) =>
      this.writer.update(signal),
    );
  }

  /** Takes on the lease that another worker may have left behind. */
  inherit(): void {
    this.writer.inherit();
  }

  /** Ends the lease, within the shutdown time-out. */
  cancel(): Promise<void> {
    return this.queue.addWithin(this.settings.client.shutdown.timeout, (signal) =>
      this.writer.cancel(signal),
    );
  }

  private get nextDelayMs(): number {
    return Math.min(this.periodMs, this.writer.nextSyncMs);
  }

  private async beat(): Promise<number> {
    try {
      await this.sync();
      return this.nextDelayMs;
    } catch (error) {
      return this.noteFailure(error);
    }
  }

  private noteFailure(error: unknown): number {
    const attempt = this.writer.isUpToDate ? 'renew the lease at' : 'register with';
    if (this.active) {
      this.contact.failed('heartbeats', attempt, error, () => this.task.runNow());
    }
    return this.backOff.next();
  }

  private sync(): Promise<void> {
    return this.queue.add(async (signal) => {
      if (!this.active) return;
      await this.writer.sync(signal, () => this.active);
      this.backOff.reset();
      this.contact.succeeded('heartbeats');
    });
  }
}
