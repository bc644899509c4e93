import { Logger } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { BackOff } from '../../common/back-off.js';
import type { Clock } from '../../common/clock.js';
import { OutageLog } from '../../common/outage-log.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { within } from '../../common/within.js';

/** One way of finding registries other than by their service URLs. */
export interface ServerSource {
  readonly periodMs: number;
  readonly longestRetryMs: number;
  readonly outageLines: { readonly begun: string; readonly ended: string };
  /** Emits when the registries must be looked up again at once. */
  readonly invalidations?: Observable<unknown>;
  /** Looks the registries up and puts them into use. Rejects if it could not find them all. */
  update(signal: AbortSignal): Promise<void>;
  close?(): void;
}

/** Repeats a source's look-up periodically, and sooner while it fails. */
export class ServerResolver {
  private readonly closing = new AbortController();
  private readonly task: PeriodicTask;
  private readonly retries: BackOff;
  private readonly outage: OutageLog;
  private firstDelayMs = Promise.resolve(0);

  constructor(
    private readonly clock: Clock,
    private readonly source: ServerSource,
  ) {
    this.task = new PeriodicTask(clock, source.periodMs, () => this.refresh());
    this.retries = new BackOff(source.longestRetryMs);
    this.outage = new OutageLog(new Logger('EurekaClient'), source.outageLines);
    source.invalidations?.subscribe(() => this.task.runNow());
  }

  /** The first look-up. It never rejects, and goes on in the background after `limitMs`. */
  async warmUp(limitMs: number): Promise<void> {
    this.firstDelayMs = this.refresh();
    await within(this.clock, limitMs, this.firstDelayMs, 0);
  }

  start(): void {
    void this.firstDelayMs.then(
      (delayMs) => this.closing.signal.aborted || this.task.start(delayMs),
    );
  }

  stop(): void {
    this.task.stop();
    this.closing.abort();
    this.source.close?.();
  }

  /** Resolves to the delay before the next look-up. */
  private async refresh(): Promise<number> {
    const { signal } = this.closing;
    try {
      await this.source.update(signal);
      this.outage.succeeded();
      this.retries.reset();
      return this.source.periodMs;
    } catch (error) {
      if (!signal.aborted) this.outage.failed(error);
      return this.retries.next();
    }
  }
}
