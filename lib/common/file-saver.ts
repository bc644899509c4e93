import type { LoggerService } from '@nestjs/common';
import type { Clock, Timer } from './clock.js';
import { describeError } from './log-text.js';
import type { Metric } from './metric.js';
import type { JsonObject } from './record-lines.js';
import type { VersionedFile } from './versioned-file.js';
import { within } from './within.js';

/** Lets a burst of changes share one save. */
const GATHER_MS = 200;
/** A large file is saved less often, so that most of the time is left to requests. */
const REST_PER_SAVE_TIME = 5;
const LONGEST_REST_MS = 30_000;
const RETRY_MS = 5000;
/** A disk that hangs must not hold up a shutdown. */
const CLOSE_LIMIT_MS = 10_000;

/** Saves a file in the background, soon after each change, and keeps trying while that fails. */
export class FileSaver {
  private timer?: Timer;
  private saving?: Promise<void>;
  private isDirty = false;
  private isClosed = false;
  private isFailing = false;
  private restUntil = -Infinity;
  private savedAt?: number;
  private failures = 0;

  constructor(
    private readonly file: VersionedFile<unknown>,
    private readonly records: () => Iterable<JsonObject>,
    private readonly clock: Clock,
    private readonly logger: LoggerService,
  ) {}

  changed(): void {
    this.isDirty = true;
    if (this.timer || this.saving || this.isClosed) return;
    const delayMs = Math.max(GATHER_MS, this.restUntil - this.clock.monotonic());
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
    return (this.saving = this.write().then((restMs) => {
      this.saving = undefined;
      this.restUntil = this.clock.monotonic() + restMs;
      if (this.isDirty) this.changed();
    }));
  }

  /** Resolves to the pause before the next save. */
  private async write(): Promise<number> {
    const startedAt = this.clock.monotonic();
    try {
      await this.file.write(this.records());
      if (this.isFailing) this.logger.log(`${this.file.label} is saved again`);
      this.isFailing = false;
      this.savedAt = this.clock.monotonic();
      return Math.min((this.savedAt - startedAt) * REST_PER_SAVE_TIME, LONGEST_REST_MS);
    } catch (error) {
      if (!this.isFailing) {
        const next = this.isClosed ? '' : ', and will keep trying';
        this.logger.warn(`Cannot save ${this.file.label}${next}: ${describeError(error)}`);
      }
      this.isFailing = this.isDirty = true;
      this.failures++;
      return RETRY_MS;
    }
  }
}
