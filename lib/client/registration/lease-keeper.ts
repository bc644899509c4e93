import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { printable } from '../../common/log-text.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { idOf, type InstanceInfo, type Metadata } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { BackOff } from '../../common/back-off.js';
import { ClientActivity } from '../monitoring/client-activity.js';
import { OutageTracker } from '../transport/outage-tracker.js';
import { RegistryApi } from '../transport/registry-api.js';
import { ContextClaim } from './context-claim.js';
import { RecordAudit } from './record-audit.js';
import { Throttle } from './throttle.js';
import { WorkerGroup } from './worker-group.js';
import { WriteQueue } from './write-queue.js';

/** Keeps the registry's record equal to the app's own: by heartbeat if it is, else by registering. */
@Injectable()
export class LeaseKeeper {
  private readonly logger = new Logger('EurekaClient');
  private readonly periodMs: number;
  private readonly backOff: BackOff;
  private readonly task: PeriodicTask;
  private active = false;
  /** The last record sent. It may have arrived even if no answer came. */
  private sent?: InstanceInfo;
  private accepted?: InstanceInfo;
  private hasBeenUp = false;

  constructor(
    clock: Clock,
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly api: RegistryApi,
    private readonly queue: WriteQueue,
    private readonly outage: OutageTracker,
    private readonly activity: ClientActivity,
    private readonly audit: RecordAudit,
    private readonly claim: ContextClaim,
    private readonly workers: WorkerGroup,
  ) {
    const { client, instance } = settings;
    this.periodMs = instance.leaseRenewalIntervalInSeconds * 1000;
    // Callers keep a lost instance for one lease after a restart, so we must be back within one.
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
    audit.watch(
      () => this.accepted,
      () => this.task.runNow(),
    );
  }

  /** Whether a registry may hold a record of this app. */
  get mayBeRegistered(): boolean {
    return this.sent !== undefined;
  }

  /** Whether callers may have been sent here. */
  get mayHaveCallers(): boolean {
    return this.hasBeenUp;
  }

  /** Asks a registry whether it has a record under this app's id. */
  async isListed(): Promise<boolean> {
    return (await this.api.peekInstance(this.own.getInfo())) !== undefined;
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
    this.activity.heartbeats.abandoned();
    this.outage.abandoned('writes');
  }

  /** Sends the present record one last time, within the shutdown time-out. */
  sendFinalRecord(): Promise<void> {
    return this.queue.addWithin(this.settings.client.shutdown.timeout, async (signal) => {
      await this.forgetIfTaken(signal);
      if (this.sent) await this.register(this.own.getInfo(), signal);
    });
  }

  /** Ends the lease, within the shutdown time-out. */
  cancel(): Promise<void> {
    return this.queue.addWithin(this.settings.client.shutdown.timeout, async (signal) => {
      await this.forgetIfTaken(signal);
      if (!this.sent) return;
      this.workers.report(false);
      this.accepted = undefined;
      await this.api.cancel(this.sent, signal);
      this.logger.log(`Deregistered ${nameOf(this.sent)}`);
      this.sent = undefined;
    });
  }

  private get written(): InstanceInfo[] {
    return [this.sent, this.accepted].filter((info) => info !== undefined);
  }

  private get nextDelayMs(): number {
    return Math.min(this.periodMs, this.claim.nextReviewMs);
  }

  /** A service that started after this context has the id now, and its record must stay. */
  private async forgetIfTaken(signal: AbortSignal): Promise<void> {
    if (!this.sent || idOf(this.sent) !== idOf(this.own.configured)) return;
    if (await this.claim.isHeldByAnother(this.written, signal)) this.forget();
  }

  private forget(): void {
    this.sent = this.accepted = undefined;
    this.hasBeenUp = false;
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
    const activity = this.accepted === this.own.getInfo() ? 'renew the lease at' : 'register with';
    if (this.active) {
      this.activity.heartbeats.failed();
      this.outage.failed('writes', activity, error, () => this.task.runNow());
    }
    return this.backOff.next();
  }

  private sync(): Promise<void> {
    return this.queue.add(async (signal) => {
      if (!this.active) return;
      await this.claim.review(this.written, signal);
      if (this.own.standsAside && this.sent && idOf(this.sent) === idOf(this.own.configured)) {
        this.forget();
      }
      if (!this.leavesRecordToSibling()) await this.renewOrRegister(signal);
      this.backOff.reset();
      this.activity.heartbeats.succeeded();
      this.outage.succeeded('writes');
    });
  }

  /** Workers that share a record keep it `UP` while any of them is. */
  private leavesRecordToSibling(): boolean {
    const info = this.own.getInfo();
    if (info.status === 'UP') return false;
    this.workers.report(false);
    if (!this.workers.siblings().some(({ sharesId, isUp }) => sharesId && isUp)) return false;
    // Should this worker be the last to stop, the record is its to remove.
    this.sent ??= info;
    return true;
  }

  private async renewOrRegister(signal: AbortSignal): Promise<void> {
    const info = this.own.getInfo();
    let edits: Metadata | undefined;
    if (this.active && info === this.accepted) {
      const isKnown = await this.api.renew(info, signal);
      const wrong = isKnown ? await this.audit.findWrongCopy(info, signal) : undefined;
      const isUnchanged = info === this.own.getInfo();
      if (isUnchanged && wrong?.lastDirtyTimestamp === info.lastDirtyTimestamp)
        edits = wrong.metadata;
      if (!isKnown || wrong) this.own.markDirty(wrong?.lastDirtyTimestamp);
    }
    const latest = this.own.getInfo();
    if (this.active && latest !== this.accepted) await this.register(latest, signal, edits);
  }

  /** `edits` is the metadata as an operator left it, which a repair must keep. */
  private async register(info: InstanceInfo, signal: AbortSignal, edits?: Metadata): Promise<void> {
    if (this.sent && idOf(this.sent) !== idOf(info)) {
      await this.api.cancel(this.sent, signal);
      this.accepted = undefined;
    }
    const needsDetour = [this.sent, this.accepted].some((old) => isRefusedMove(old, info));
    if (needsDetour) await this.api.register({ ...info, status: 'DOWN' }, signal);
    this.sent = info;
    this.hasBeenUp ||= info.status === 'UP';
    const record = { ...info, metadata: { ...info.metadata, ...edits } };
    await this.api.register(record, signal, this.own.failedChecks);
    this.workers.report(info.status === 'UP');
    if (!this.accepted) this.logger.log(`Registered ${nameOf(info)} as ${info.status}`);
    this.accepted = info;
  }
}

/** A registry ignores a registration that moves straight between `UP` and `OUT_OF_SERVICE`. */
function isRefusedMove(from: InstanceInfo | undefined, to: InstanceInfo): boolean {
  const statuses = [from?.status, to.status];
  return statuses.includes('UP') && statuses.includes('OUT_OF_SERVICE');
}

function nameOf(info: InstanceInfo): string {
  return printable(`${info.app}/${idOf(info)}`);
}
