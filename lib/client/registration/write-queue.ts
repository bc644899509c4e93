import type { Clock } from '../../common/clock.js';
import { within } from '../../common/within.js';

type Write<Result> = (signal: AbortSignal) => Promise<Result>;

const MAX_WAITING_WRITES = 100;

/** Sends the instance's writes one at a time, so that none overtakes another. */
export class WriteQueue {
  private tail: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private cancellation = new AbortController();

  constructor(private readonly clock: Clock) {}

  add<Result>(write: Write<Result>): Promise<Result> {
    if (this.waiting < MAX_WAITING_WRITES) return this.append(write);
    return Promise.reject(new Error(`${MAX_WAITING_WRITES} writes already wait for the registry`));
  }

  /** Fails after `limitMs`, giving up this write and all that are ahead of it. */
  async addWithin(limitMs: number, write: Write<unknown>): Promise<void> {
    const written = this.append(write).then(() => true);
    if (await within(this.clock, limitMs, written, false)) return;
    this.cancellation.abort();
    this.cancellation = new AbortController();
    throw new Error(`no answer in ${limitMs} ms`);
  }

  private append<Result>(write: Write<Result>): Promise<Result> {
    const { signal } = this.cancellation;
    this.waiting++;
    const result = this.tail.then(() => write(signal)).finally(() => this.waiting--);
    this.tail = result.catch(() => undefined);
    return result;
  }
}
