import { BackOff } from '../../common/back-off.js';
import { BoundedMap } from '../../common/bounded-map.js';
import type { Clock } from '../../common/clock.js';

/** Even a registry that has no stream is asked again this often, in case it has been replaced. */
export const LONGEST_RETRY_MS = 300_000;
const MAX_REMEMBERED_URLS = 100;

interface Retry {
  readonly backOff: BackOff;
  readonly at: number;
}

/** Remembers when each registry that gave no event stream may be asked for one again. */
export class StreamRetries {
  private readonly byUrl = new BoundedMap<string, Retry>(MAX_REMEMBERED_URLS);

  constructor(private readonly clock: Clock) {}

  /** 0 if the registry may be asked now. */
  waitMs(url: string): number {
    return Math.max(0, (this.byUrl.get(url)?.at ?? -Infinity) - this.clock.monotonic());
  }

  /** Without `delayMs`, the delay grows with each call. Returns the delay. */
  postpone(url: string, delayMs?: number): number {
    const backOff = this.byUrl.get(url)?.backOff ?? new BackOff(LONGEST_RETRY_MS);
    const waitMs = delayMs ?? backOff.next();
    this.byUrl.set(url, { backOff, at: this.clock.monotonic() + waitMs });
    return waitMs;
  }

  reset(url: string): void {
    this.byUrl.delete(url);
  }
}
