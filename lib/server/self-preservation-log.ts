import type { LoggerService } from '@nestjs/common';
import type { JournalWriter } from './history/journal-writer.js';
import type { SelfPreservationListener } from './registry/self-preservation.js';

/** Writes to the log and the history when self-preservation turns on or off. */
export class SelfPreservationLog implements SelfPreservationListener {
  constructor(
    private readonly logger: LoggerService,
    private readonly history: JournalWriter,
    private readonly timeLimitMs: number,
  ) {}

  turnedOn(reason: string): void {
    const message = `Self-preservation is on: ${reason}`;
    const seconds = Math.round(this.timeLimitMs / 1000);
    this.logger.warn(`${message}. They are kept for at most ${seconds} s`);
    this.history.note('self-preservation', message);
  }

  turnedOff(reason: string): void {
    const message = `Self-preservation is off: ${reason}`;
    this.logger.log(message);
    this.history.note('self-preservation', message);
  }
}
