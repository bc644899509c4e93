import { Logger } from '@nestjs/common';
import type { Clock, Timer } from '../../common/clock.js';
import { printable } from '../../common/log-text.js';

const WINDOW_MS = 60_000;
const MAX_LINES_IN_WINDOW = 10;

/** Logs failed logins: a few different ones each minute, and then how many more there were. */
export class FailureLog {
  private readonly logger = new Logger('EurekaServer');
  private readonly logged = new Set<string>();
  private leftOut = 0;
  private window?: Timer;

  constructor(private readonly clock: Clock) {}

  add(address: string, cause: string): void {
    this.window ??= this.clock.after(WINDOW_MS, () => this.flush());
    const line = `Failed login from ${address}: ${cause}`;
    if (this.logged.has(line) || this.logged.size >= MAX_LINES_IN_WINDOW) {
      this.leftOut++;
      return;
    }
    this.logged.add(line);
    this.logger.warn(printable(line));
  }

  flush(): void {
    if (this.leftOut > 0) this.logger.warn(`Further failed logins this minute: ${this.leftOut}`);
    this.window?.cancel();
    this.window = undefined;
    this.logged.clear();
    this.leftOut = 0;
  }
}
