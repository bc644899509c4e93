import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { OutageLog } from '../../common/outage-log.js';
import { ClientSettings } from '../client-settings.js';

/** For this long after its own start, a registry takes silent peers to be starting too. */
const PEER_START_MS = 60_000;

type Activity = 'register with' | 'renew the lease at' | 'fetch';
type Lane = 'reads' | 'writes';

/** Logs an outage once at its start and once at its end, however many calls it breaks. */
@Injectable()
export class OutageTracker {
  private readonly log = new OutageLog(new Logger('EurekaClient'), {
    begun: 'Cannot reach the registry',
    ended: 'The registry answers again',
  });
  private readonly retries = new Map<Lane, () => void>();
  private readonly quietUntil: number;

  constructor(
    private readonly clock: Clock,
    settings: ClientSettings,
  ) {
    this.quietUntil = settings.runsRegistry ? clock.monotonic() + PEER_START_MS : -Infinity;
  }

  /** `retry` is called if the other lane finds the registry back first. */
  failed(lane: Lane, activity: Activity, error: unknown, retry: () => void): void {
    this.retries.set(lane, retry);
    if (this.clock.monotonic() < this.quietUntil) return;
    this.log.failed(error, `Cannot ${activity} the registry, and will keep trying`);
  }

  /** The lane has stopped trying, so it must not keep the outage open. */
  abandoned(lane: Lane): void {
    this.retries.delete(lane);
    if (this.retries.size === 0) this.log.reset();
  }

  succeeded(lane: Lane): void {
    if (!this.retries.delete(lane)) return;
    for (const retry of this.retries.values()) retry();
    if (this.retries.size === 0) this.log.succeeded();
  }
}
