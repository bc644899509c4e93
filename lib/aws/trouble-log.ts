import { Logger } from '@nestjs/common';
import { describeError } from '../common/log-text.js';

/** Logs an outage once at its start and once at its end. */
export class TroubleLog {
  private readonly logger = new Logger('EurekaAws');
  private isFailing = false;

  constructor(
    private readonly start: string,
    private readonly end: string,
  ) {}

  failed(error: unknown): void {
    if (!this.isFailing) this.logger.warn(`${this.start}: ${describeError(error)}`);
    this.isFailing = true;
  }

  succeeded(): void {
    if (this.isFailing) this.logger.log(this.end);
    this.isFailing = false;
  }
}
