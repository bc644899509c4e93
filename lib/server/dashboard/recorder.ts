import { PeriodicTask } from '../../common/periodic-task.js';
import { type Change, isRemoval, type RegistryObserver } from '../registry/change.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';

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

/** Samples the renewals for the dashboard's chart, oldest first. */
export class Recorder implements RegistryObserver {
  readonly samples: Sample[] = [];
  readonly startedAt: number;
  private renewals = 0;
  private scaledRate = 0;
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
    const { entry, previous } = change;
    if (previous) this.scaledRate -= scaledRateOf(previous);
    if (!isRemoval(change)) this.scaledRate += scaledRateOf(entry);
  }

  private sample(): void {
    const { samples, renewals, expectedPerMinute: expected } = this;
    const at = this.store.clock.monotonic();
    if (samples.push({ at, renewals, expected }) > MAX_SAMPLES) samples.shift();
  }
}

function scaledRateOf({ lease }: Entry): number {
  return Math.round((60_000 * RATE_SCALE) / lease.intervalMs);
}
