import type { LoggerService } from '@nestjs/common';
import { describeError } from './log-text.js';

/** One line when a repeated job begins to fail, and one when it works again. */
export class OutageLog {
  private isFailing = false;

  constructor(
    private readonly logger: LoggerService,
    private readonly lines: { readonly begun: string; readonly ended: string },
  ) {}

  failed(error: unknown): void {
    if (!this.isFailing) this.logger.warn(`${this.lines.begun}: ${describeError(error)}`);
    this.isFailing = true;
  }

  succeeded(): void {
    if (this.isFailing) this.logger.log(this.lines.ended);
    this.isFailing = false;
  }
}
