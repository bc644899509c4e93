import { Injectable, Logger } from '@nestjs/common';
import { printable } from '../../common/log-text.js';
import { idOf, type InstanceInfo, type Metadata } from '../../protocol/instance.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { RegistryApi } from '../transport/registry-api.js';
import { ContextClaim } from './context-claim.js';
import { RecordAudit } from './record-audit.js';
import { WorkerGroup } from './worker-group.js';

/**
 * Makes the registry's record equal to the app's own: it sends a heartbeat if the two are equal,
 * and registers if not. Calls that write must not overlap.
 */
@Injectable()
export class RecordWriter {
  private readonly logger = new Logger('EurekaClient');
  /** The last record sent. It may have arrived even if no answer came. */
  private sent?: InstanceInfo;
  private accepted?: InstanceInfo;
  private hasBeenUp = false;

  constructor(
    private readonly own: ApplicationInfoManager,
    private readonly api: RegistryApi,
    private readonly audit: RecordAudit,
    private readonly claim: ContextClaim,
    private readonly workers: WorkerGroup,
  ) {}

  /** Whether a registry may hold a record of this app. */
  get mayBeRegistered(): boolean {
    return this.sent !== undefined;
  }

  /** Whether the app has ever registered as `UP`, so that callers may know of it. */
  get mayHaveCallers(): boolean {
    return this.hasBeenUp;
  }

  /** Whether a registry has accepted the record as it is now. */
  get isUpToDate(): boolean {
    return this.accepted === this.own.getInfo();
  }

  /** How soon `sync` is needed again, whatever the heartbeat interval. Mostly `Infinity`. */
  get nextSyncMs(): number {
    return this.claim.nextReviewMs;
  }

  /** Asks a registry whether it has a record under this app's id. */
  async isListed(): Promise<boolean> {
    return (await this.api.peekInstance(this.own.getInfo())) !== undefined;
  }

  /** Calls `listener` when a fetch suggests that the registry's record is wrong or missing. */
  onSuspectRecord(listener: () => void): void {
    this.audit.watch(() => this.accepted, listener);
  }

  /** Once `isWanted` returns false, no further heartbeat or registration is started. */
  async sync(signal: AbortSignal, isWanted: () => boolean): Promise<void> {
    await this.claim.review(this.written, signal);
    if (this.own.standsAside && this.usesConfiguredId) this.forget();
    if (!this.leavesRecordToSibling()) await this.renewOrRegister(signal, isWanted);
  }

  /** Sends the present record, but only if an earlier one was sent. */
  async update(signal: AbortSignal): Promise<void> {
    await this.forgetIfTaken(signal);
    if (this.sent) await this.register(this.own.getInfo(), signal);
  }

  /** Counts a record that another worker sent as this one's, so that `cancel` ends it. */
  inherit(): void {
    this.sent ??= this.own.getInfo();
  }

  async cancel(signal: AbortSignal): Promise<void> {
    await this.forgetIfTaken(signal);
    if (!this.sent) return;
    this.workers.report(false);
    this.accepted = undefined;
    await this.api.cancel(this.sent, signal);
    this.logger.log(`Deregistered ${nameOf(this.sent)}`);
    this.sent = undefined;
  }

  private get written(): InstanceInfo[] {
    return [this.sent, this.accepted].filter((info) => info !== undefined);
  }

  private get usesConfiguredId(): boolean {
    return this.sent !== undefined && idOf(this.sent) === idOf(this.own.configured);
  }

  /** If another process has since registered under the same id, its record must be left alone. */
  private async forgetIfTaken(signal: AbortSignal): Promise<void> {
    if (!this.usesConfiguredId) return;
    if (await this.claim.isHeldByAnother(this.written, signal)) this.forget();
  }

  private forget(): void {
    this.sent = this.accepted = undefined;
    this.hasBeenUp = false;
  }

  /** Workers that share a record keep it `UP` while any of them is. */
  private leavesRecordToSibling(): boolean {
    const info = this.own.getInfo();
    if (info.status === 'UP') return false;
    this.workers.report(false);
    if (!this.workers.siblings().some(({ sharesId, isUp }) => sharesId && isUp)) return false;
    // This worker must cancel the record if it is the last to stop.
    this.inherit();
    return true;
  }

  private async renewOrRegister(signal: AbortSignal, isWanted: () => boolean): Promise<void> {
    const info = this.own.getInfo();
    let edits: Metadata | undefined;
    if (isWanted() && info === this.accepted) {
      const isKnown = await this.api.renew(info, signal);
      const wrong = isKnown ? await this.audit.findWrongCopy(info, signal) : undefined;
      const isUnchanged = info === this.own.getInfo();
      if (isUnchanged && wrong?.lastDirtyTimestamp === info.lastDirtyTimestamp)
        edits = wrong.metadata;
      if (!isKnown || wrong) this.own.markDirty(wrong?.lastDirtyTimestamp);
    }
    const latest = this.own.getInfo();
    if (isWanted() && latest !== this.accepted) await this.register(latest, signal, edits);
  }

  /** `edits` is the metadata as an operator left it, which a repair must keep. */
  private async register(info: InstanceInfo, signal: AbortSignal, edits?: Metadata): Promise<void> {
    if (this.sent && idOf(this.sent) !== idOf(info)) {
      await this.api.cancel(this.sent, signal);
      this.accepted = undefined;
    }
    const mustGoDownFirst = [this.sent, this.accepted].some((old) => isRefusedMove(old, info));
    if (mustGoDownFirst) await this.api.register({ ...info, status: 'DOWN' }, signal);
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
