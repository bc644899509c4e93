import { Logger } from '@nestjs/common';
import type { Clock } from '../../common/clock.js';
import { describeError, printable } from '../../common/log-text.js';
import { OutageLog } from '../../common/outage-log.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { within } from '../../common/within.js';
import { AwsCallError } from '../aws-api.js';
import { retry } from '../retry.js';
import type { Binder, BoundAddress, Schedule, Slot } from './binder.js';

/** Well inside the time that a stopping machine gives its processes. */
const RELEASE_LIMIT_MS = 15_000;

interface BindingOwner {
  candidates(): readonly string[];
  onChange(bound: BoundAddress | undefined): void | Promise<void>;
}

/** Gets one address, keeps checking it, and gives it back. It never touches the registry. */
export class BindingKeeper {
  private readonly logger = new Logger('EurekaAws');
  private readonly closing = new AbortController();
  private readonly checker: PeriodicTask;
  private readonly outage: OutageLog;
  /** The addresses that we have tried to take. A call whose answer was lost may have succeeded. */
  private readonly taken = new Set<string>();
  private bound?: BoundAddress;
  private checking?: Promise<number>;

  constructor(
    private readonly clock: Clock,
    private readonly binder: Binder,
    private readonly schedule: Schedule,
    private readonly owner: BindingOwner,
  ) {
    const { noun } = binder;
    this.checker = new PeriodicTask(clock, schedule.boundMs, () => (this.checking = this.check()));
    this.outage = new OutageLog(this.logger, {
      begun: `Cannot bind or check the ${noun}, and will keep trying`,
      ended: `The ${noun} is in order again`,
    });
  }

  get isBound(): boolean {
    return this.bound !== undefined;
  }

  /** Rejects if there is something to bind and the SDK is missing. */
  async prepare(): Promise<void> {
    if (this.hosts().length > 0) await this.binder.load();
  }

  start(): void {
    if (this.closing.signal.aborted) return;
    this.checker.start();
    this.checker.runNow();
  }

  checkNow(): void {
    this.checker.runNow();
  }

  /** Releases what this process bound and still holds. It never rejects. */
  async stop(): Promise<void> {
    this.closing.abort();
    this.checker.stop();
    const late = new AbortController();
    const released = this.release(late.signal).then(() => undefined, describeError);
    const problem = await within(this.clock, RELEASE_LIMIT_MS, released, 'no answer in time');
    late.abort();
    if (problem) this.logger.warn(`Cannot release the ${this.binder.noun}: ${problem}`);
  }

  private async release(signal: AbortSignal): Promise<void> {
    await this.checking;
    if (this.taken.size === 0) return;
    const releaseOwn = async (): Promise<void> => {
      const slots = await this.binder.survey([...this.taken]);
      for (const slot of slots) if (slot.holder === 'self') await slot.release();
    };
    await retry(this.clock, this.schedule.tries, releaseOwn, signal);
  }

  private async check(): Promise<number> {
    const { tries, boundMs, unboundMs } = this.schedule;
    const { signal } = this.closing;
    if (this.hosts().length === 0) return unboundMs;
    try {
      await retry(this.clock, tries, () => this.bind(), signal);
      this.outage.succeeded();
    } catch (error) {
      if (!signal.aborted) this.outage.failed(error);
    }
    return this.bound ? boundMs : unboundMs;
  }

  private async bind(): Promise<void> {
    const hosts = this.hosts();
    const slots = await this.binder.survey(hosts);
    const own = slots.find(({ holder }) => holder === 'self');
    if (own) return this.settle(own);
    await this.settle(undefined);
    for (const { host, holder } of slots) if (holder === 'other') this.taken.delete(host);
    let refusal = '';
    for (const slot of slots.filter(({ holder }) => holder === 'nobody')) {
      if (this.closing.signal.aborted) return;
      this.taken.add(slot.host);
      try {
        await slot.take();
        return await this.settle(slot);
      } catch (error) {
        const isLost =
          error instanceof AwsCallError && this.binder.lostRaceCodes.includes(error.code);
        if (!isLost) throw error;
        refusal = ` (${error.message})`;
      }
    }
    const state = slots.length > 0 ? 'is free' : 'is known to AWS';
    throw new Error(`none of ${hosts.join(', ')} ${state}${refusal}`);
  }

  private async settle(slot: Slot | undefined): Promise<void> {
    const [before, noun] = [this.bound?.host, this.binder.noun];
    if (slot?.host === before || this.closing.signal.aborted) return;
    this.bound = slot && { host: slot.host, metadata: slot.metadata };
    if (slot) this.logger.log(printable(`Bound to the ${noun} ${slot.host}`));
    else this.logger.warn(printable(`Lost the ${noun} ${before}`));
    await this.owner.onChange(this.bound);
  }

  /**
   * The candidates, and the bound address even if no longer listed, so that no second one is taken.
   */
  private hosts(): string[] {
    const listed = this.owner.candidates().filter((host) => this.binder.accepts(host));
    return [...new Set(this.bound ? [...listed, this.bound.host] : listed)];
  }
}
