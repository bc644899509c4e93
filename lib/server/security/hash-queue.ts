import { HttpError } from '../api/http.error.js';

const MAX_WAITING = 256;
const MAX_WAITING_IN_LANE = 8;

type Job = () => Promise<void>;

/**
 * Runs one password hash at a time, which leaves the rest of Node's thread pool to compression
 * and files. Lanes take turns, so a caller with many guesses delays another's login by one hash.
 */
export class HashQueue {
  private readonly lanes = new Map<string, Job[]>();
  private readonly pending = new Map<string, Promise<void>>();
  private isRunning = false;

  /** Callers with the same `id` share one run. Throws a 503 if there is no room. */
  run(lane: string, id: string, hash: Job): Promise<void> {
    const shared = this.pending.get(id);
    if (shared) return shared;
    const jobs = this.lanes.get(lane) ?? [];
    if (jobs.length >= MAX_WAITING_IN_LANE || this.pending.size >= MAX_WAITING) {
      throw new HttpError(503, 'Too many passwords wait to be checked', { 'Retry-After': '1' });
    }
    const done = new Promise<void>((resolve, reject) => {
      jobs.push(() => hash().then(resolve, reject));
    }).finally(() => this.pending.delete(id));
    this.lanes.set(lane, jobs);
    this.pending.set(id, done);
    if (!this.isRunning) void this.drain();
    return done;
  }

  private async drain(): Promise<void> {
    this.isRunning = true;
    // A lane that is set again goes to the end of the map, and this loop comes back to it.
    for (const [lane, jobs] of this.lanes) {
      await jobs.shift()?.();
      this.lanes.delete(lane);
      if (jobs.length > 0) this.lanes.set(lane, jobs);
    }
    this.isRunning = false;
  }
}
