import { BoundedMap } from '../../common/bounded-map.js';
import { HttpError } from '../api/http.error.js';

const MAX_WAITING = 256;
const MAX_WAITING_IN_LANE = 8;
const MAX_KEPT_TICKETS = 20_000;

interface Job {
  readonly id: string;
  /** Numbers the jobs by their first attempt. The lowest in a lane runs first. */
  readonly ticket: number;
  readonly hash: () => Promise<void>;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/**
 * Runs one password hash at a time, which leaves the rest of Node's thread pool to compression
 * and files. Lanes take turns, so a caller with many guesses delays another's login by one hash.
 *
 * A job that finds no room keeps its ticket. A client retries with the same password, so it then
 * goes ahead of all newer guesses, and a flood in its own lane cannot keep it out.
 */
export class HashQueue {
  private readonly lanes = new Map<string, Job[]>();
  private readonly pending = new Map<string, Promise<void>>();
  private readonly keptTickets = new BoundedMap<string, number>(MAX_KEPT_TICKETS);
  private lastTicket = 0;
  private isRunning = false;

  /** Callers with the same `id` share one run. Rejects with a 503 if there is no room. */
  run(lane: string, id: string, hash: () => Promise<void>): Promise<void> {
    const shared = this.pending.get(id);
    if (shared) return shared;
    const ticket = this.keptTickets.get(id) ?? ++this.lastTicket;
    this.keptTickets.delete(id);
    const jobs = this.lanes.get(lane) ?? [];
    const done = new Promise<void>((resolve, reject) => {
      jobs.push({ id, ticket, hash, resolve, reject });
    });
    jobs.sort((a, b) => a.ticket - b.ticket);
    this.lanes.set(lane, jobs);
    this.pending.set(id, done);
    if (jobs.length > MAX_WAITING_IN_LANE || this.pending.size > MAX_WAITING) this.refuseOne();
    if (!this.isRunning) void this.runAll();
    return done;
  }

  /** Takes the newest job of the longest lane, so that a flood pushes out its own guesses. */
  private refuseOne(): void {
    const newestTicket = (jobs: Job[]): number => jobs.at(-1)?.ticket ?? 0;
    const [lane, jobs] = [...this.lanes].reduce((worst, other) => {
      const [a, b] = [worst[1], other[1]];
      return (b.length - a.length || newestTicket(b) - newestTicket(a)) > 0 ? other : worst;
    });
    const job = jobs.pop();
    if (!job) return;
    if (jobs.length === 0) this.lanes.delete(lane);
    this.pending.delete(job.id);
    this.keptTickets.set(job.id, job.ticket);
    job.reject(new HttpError(503, 'Too many passwords wait to be checked', { 'Retry-After': '1' }));
  }

  private async runAll(): Promise<void> {
    this.isRunning = true;
    // A lane that is set again goes to the end of the map, and this loop comes back to it.
    for (const [lane, jobs] of this.lanes) {
      const job = jobs.shift();
      if (job) {
        await job.hash().then(job.resolve, job.reject);
        this.pending.delete(job.id);
      }
      const waiting = this.lanes.get(lane) ?? [];
      this.lanes.delete(lane);
      if (waiting.length > 0) this.lanes.set(lane, waiting);
    }
    this.isRunning = false;
  }
}
