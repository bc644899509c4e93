import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { OutageLog } from '../../common/outage-log.js';
import { ClientSettings } from '../client-settings.js';
import { ClientActivity } from './client-activity.js';

/** A registry logs no outage this soon after its start, as its peers may still be starting. */
const PEER_START_MS = 60_000;

type Attempt = 'register with' | 'renew the lease at' | 'fetch';
type CallKind = 'fetches' | 'heartbeats';

/** Takes the outcome of each fetch and heartbeat. An outage that breaks both is logged only once. */
@Injectable()
export class ContactTracker {
  private readonly log = new OutageLog(new Logger('EurekaClient'), {
    begun: 'Cannot reach the registry',
    ended: 'The registry answers again',
  });
  private readonly retries = new Map<CallKind, () => void>();
  private readonly quietUntil: number;

  constructor(
    private readonly clock: Clock,
    private readonly activity: ClientActivity,
    settings: ClientSettings,
  ) {
    this.quietUntil = settings.runsRegistry ? clock.monotonic() + PEER_START_MS : -Infinity;
  }

  /** `retry` is called as soon as the other kind of call succeeds again. */
  failed(kind: CallKind, attempt: Attempt, error: unknown, retry: () => void): void {
    this.activity[kind].failed();
    this.retries.set(kind, retry);
    if (this.clock.monotonic() < this.quietUntil) return;
    this.log.failed(error, `Cannot ${attempt} the registry, and will keep trying`);
  }

  /** These calls have stopped, so their last failure must not keep the outage open. */
  abandoned(kind: CallKind): void {
    this.activity[kind].abandoned();
    this.retries.delete(kind);
    if (this.retries.size === 0) this.log.reset();
  }

  succeeded(kind: CallKind): void {
    this.activity[kind].succeeded();
    if (!this.retries.delete(kind)) return;
    for (const retry of this.retries.values()) retry();
    if (this.retries.size === 0) this.log.succeeded();
  }
}
