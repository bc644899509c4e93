import type { LoggerService } from '@nestjs/common';
import type { Clock, Timer } from './clock.js';
import type { Metric } from './metric.js';
import { OutageLog } from './outage-log.js';
import type { JsonObject } from './record-lines.js';
import type { VersionedFile } from './versioned-file.js';
import { within } from './within.js';

/** Lets a burst of changes share one save. */
const GATHER_MS = 200;
/** The pause after a save is this many times its duration, so that a large file is saved less often. */
const PAUSE_FACTOR = 5;
const LONGEST_PAUSE_MS = 30_000;
const RETRY_MS = 5000;
/** A disk that hangs must not hold up a shutdown. */
const CLOSE_LIMIT_MS = 10_000;

/** Saves a file in the background, soon after each change, and keeps trying while that fails. */
export class FileSaver {
  private timer?: Timer;
  private saving?: Promise<void>;
  private isDirty = false;
  private isClosed = false;
  private readonly outage: OutageLog;
  private nextSaveAt = -Infinity;
  private savedAt?: number;
  private failures = 0;

  constructor(
    private readonly file: VersionedFile<unknown>,
    private readonly records: () => Iterable<JsonObject>,
    private readonly clock: Clock,
    private readonly logger: LoggerService,
  ) {
    this.outage = new OutageLog(logger, {
      begun: `Cannot save ${file.label}, and will keep trying`,
      ended: `${file.label} is saved again`,
    });
  }

  changed(): void {
    this.isDirty = true;
    if (this.timer || this.saving || this.isClosed) return;
    const delayMs = Math.max(GATHER_MS, this.nextSaveAt - this.clock.monotonic());
    this.timer = this.clock.after(delayMs, () => void this.save());
  }

  /** Saves what is still unsaved. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.timer?.cancel();
    const finish = async (): Promise<boolean> => {
      await this.saving;
      if (this.isDirty) await this.save();
      return true;
    };
    if (await within(this.clock, CLOSE_LIMIT_MS, finish(), false)) return;
    this.logger.warn(`Stopping before ${this.file.label} is saved: the disk does not answer`);
  }

  metrics(prefix: string): Metric[] {
    return [
      {
        name: `${prefix}_age_seconds`,
        help: 'Time since this process last saved the file.',
        type: 'gauge',
        collect: () =>
          this.savedAt === undefined ? undefined : (this.clock.monotonic() - this.savedAt) / 1000,
      },
      {
        name: `${prefix}_failures_total`,
        help: 'Saves of the file that failed.',
        type: 'counter',
        collect: () => this.failures,
      },
    ];
  }

  private save(): Promise<void> {
    this.timer = undefined;
    this.isDirty = false;
    return (this.saving = this.write().then((pauseMs) => {
      this.saving = undefined;
      this.nextSaveAt = this.clock.monotonic() + pauseMs;
      if (this.isDirty) this.changed();
    }));
  }

  /** Resolves to the pause before the next save. */
  private async write(): Promise<number> {
    const startedAt = this.clock.monotonic();
    try {
      await this.file.write(this.records());
      this.outage.succeeded();
      this.savedAt = this.clock.monotonic();
      return Math.min((this.savedAt - startedAt) * PAUSE_FACTOR, LONGEST_PAUSE_MS);
    } catch (error) {
      this.outage.failed(error, this.isClosed ? `Cannot save ${this.file.label}` : undefined);
      this.isDirty = true;
      this.failures++;
      return RETRY_MS;
    }
  }
}
