import type { LoggerService } from '@nestjs/common';
import type { Clock, Timer } from '../../common/clock.js';
import { printable } from '../../common/log-text.js';
import { keyOf } from '../../protocol/instance-key.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import type { Target } from './targets.js';

/** The least time between two lines. */
const GATHER_MS = 2000;
const NAMES_PER_LINE = 5;

/** Logs this node's verdicts, several to a line. */
export class CrashLog implements RegistryObserver {
  private readonly unlogged = new Map<string, Target>();
  private timer?: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly logger: LoggerService,
  ) {}

  add(target: Target): void {
    this.unlogged.set(keyOf(target), target);
    this.timer ??= this.clock.after(GATHER_MS, () => this.flush());
  }

  /** An instance that closes its port and then deregisters has not crashed. */
  changed({ cause, entry }: Change): void {
    if (cause === 'cancelled') this.unlogged.delete(keyOf(entry));
  }

  flush(): void {
    this.timer?.cancel();
    this.timer = undefined;
    const crashed = [...this.unlogged.values()];
    this.unlogged.clear();
    if (crashed.length === 0) return;
    const names = crashed
      .splice(0, NAMES_PER_LINE)
      .map(
        ({ app, id, address, port }) => `${printable(`${app}/${id}`)} (${address} port ${port})`,
      );
    const others = crashed.length > 0 ? ` and ${crashed.length} more` : '';
    this.logger.warn(
      `Marked DOWN after a crash, as the port refuses connections: ${names.join(', ')}${others}`,
    );
  }
}
