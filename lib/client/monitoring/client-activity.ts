import { Injectable } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { ContactRecord } from './contact-record.js';

/** What the client notes of its calls, for metrics and health. */
@Injectable()
export class ClientActivity {
  /** Anything that arrives on a live stream, a keep-alive too, counts as a fetch. */
  readonly fetches: ContactRecord;
  /** A registration counts as a heartbeat. */
  readonly heartbeats: ContactRecord;

  constructor(clock: Clock) {
    this.fetches = new ContactRecord(clock);
    this.heartbeats = new ContactRecord(clock);
  }
}
