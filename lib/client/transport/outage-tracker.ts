import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { describeError } from '../../common/log-text.js';
import { ClientSettings } from '../client-settings.js';

/** For this long after its own start, a registry takes silent peers to be starting too. */
const PEER_START_MS = 60_000;

type Activity = 'register with' | 'renew the lease at' | 'fetch';
type Lane = 'reads' | 'writes';

/** Logs an outage once at its start and once at its end, however many calls it breaks. */
@Injectable()
export class OutageTracker {
  private readonly logger = new Logger('EurekaClient');
  private readonly retries = new Map<Lane, () => void>();
  private readonly quietUntil: number;
  private reported = false;

  constructor(
    private readonly clock: Clock,
    settings: ClientSettings,
  ) {
    this.quietUntil = settings.runsRegistry ? clock.monotonic() + PEER_START_MS : -Infinity;
  }

  /** `retry` is called if the other lane finds the registry back first. */
  failed(lane: Lane, activity: Activity, error: unknown, retry: () => void): void {
    this.retries.set(lane, retry);
    if (this.reported || this.clock.monotonic() < this.quietUntil) return;
    this.reported = true;
    this.logger.warn(
      `Cannot ${activity} the registry, and will keep trying: ${describeError(error)}`,
    );
  }

  /** The lane has stopped trying, so it must not keep the outage open. */
  abandoned(lane: Lane): void {
    this.retries.delete(lane);
    if (this.retries.size === 0) this.reported = false;
  }

  succeeded(lane: Lane): void {
    if (!this.retries.delete(lane)) return;
    for (const retry of this.retries.values()) retry();
    if (this.retries.size > 0 || !this.reported) return;
    this.reported = false;
    this.logger.log('The registry answers again');
  }
}
