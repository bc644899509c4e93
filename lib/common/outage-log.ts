import type { LoggerService } from '@nestjs/common';
import { describeError } from './log-text.js';

/** Logs one line when a repeated job begins to fail, and one when it works again. */
export class OutageLog {
  private hasWarned = false;

  constructor(
    private readonly logger: LoggerService,
    private readonly lines: { readonly begun: string; readonly ended: string },
  ) {}

  get isFailing(): boolean {
    return this.hasWarned;
  }

  /** `begun` replaces the usual opening words of the warning. */
  failed(error: unknown, begun: string = this.lines.begun): void {
    if (!this.hasWarned) this.logger.warn(`${begun}: ${describeError(error)}`);
    this.hasWarned = true;
  }

  succeeded(): void {
    if (this.hasWarned) this.logger.log(this.lines.ended);
    this.hasWarned = false;
  }

  /** Ends the outage without a log line, for a job that has stopped trying. */
  reset(): void {
    this.hasWarned = false;
  }
}
