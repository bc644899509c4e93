import { PeriodicTask } from '../../common/periodic-task.js';
import { detached } from '../../common/text-memory.js';
import { type Change, isRemoval, type RegistryObserver } from '../registry/change.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { isReplicated } from '../registry/origin.js';
import type { Activity } from './views.js';

const MAX_ACTIVITIES = 1000;
const MAX_NAME_LENGTH = 256;
const SAMPLE_PERIOD_MS = 5000;
/** Half an hour, and the minute that the first rate is taken over. */
const MAX_SAMPLES = (31 * 60_000) / SAMPLE_PERIOD_MS + 1;
/** Rates are summed as whole millionths, so that adding and removing leases leaves no residue. */
const RATE_SCALE = 1e6;

export interface Sample {
  /** On the monotonic clock. */
  readonly at: number;
  /** Since the start. */
  readonly renewals: number;
  /** What the leases held promise for one minute. */
  readonly expected: number;
}

/** The history that the dashboard shows. Each list is bounded, and has its oldest item first. */
export class Recorder implements RegistryObserver {
  readonly registrations: Activity[] = [];
  readonly cancellations: Activity[] = [];
  readonly samples: Sample[] = [];
  readonly startedAt: number;
  private renewals = 0;
  private scaledRate = 0;
  private sequence = 0;
  private readonly sampling: PeriodicTask;

  constructor(private readonly store: InstanceStore) {
    this.startedAt = store.clock.monotonic();
    this.sampling = new PeriodicTask(store.clock, SAMPLE_PERIOD_MS, () => this.sample());
    store.entries.forEach((entry) => (this.scaledRate += scaledRateOf(entry)));
    store.observe(this);
  }

  get expectedPerMinute(): number {
    return this.scaledRate / RATE_SCALE;
  }

  start(): void {
    this.sample();
    this.sampling.start();
  }

  stop(): void {
    this.sampling.stop();
  }

  renewed(): void {
    this.renewals++;
  }

  changed(change: Change): void {
    const { cause, entry, previous } = change;
    if (previous) this.scaledRate -= scaledRateOf(previous);
    if (isRemoval(change)) return this.note(this.cancellations, change);
    this.scaledRate += scaledRateOf(entry);
    // A change of metadata keeps its lease, and is no registration.
    if (cause === 'registered' && entry.lease !== previous?.lease) {
      this.note(this.registrations, change);
    }
  }

  private note(list: Activity[], { cause, entry, origin }: Change): void {
    const activity: Activity = {
      sequence: ++this.sequence,
      at: this.store.clock.now(),
      app: shortened(entry.app),
      id: shortened(entry.id),
      expired: cause === 'evicted',
      replicated: isReplicated(origin),
    };
    if (list.push(activity) > MAX_ACTIVITIES) list.shift();
  }

  private sample(): void {
    const { samples, renewals, expectedPerMinute: expected } = this;
    const at = this.store.clock.monotonic();
    if (samples.push({ at, renewals, expected }) > MAX_SAMPLES) samples.shift();
  }
}

function shortened(name: string): string {
  return name.length > MAX_NAME_LENGTH ? detached(name.slice(0, MAX_NAME_LENGTH)) : name;
}

function scaledRateOf({ lease }: Entry): number {
  return Math.round((60_000 * RATE_SCALE) / lease.intervalMs);
}
