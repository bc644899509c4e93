import { randomUUID } from 'node:crypto';
import type { LoggerService } from '@nestjs/common';
import { BoundedMap } from '../../common/bounded-map.js';
import type { Clock } from '../../common/clock.js';
import type { InstanceStore } from '../registry/instance-store.js';
import type { Registry } from '../registry/registry.js';
import { Digest } from './digest.js';
import { WriteMerger } from './write-merger.js';

const MAX_REMEMBERED_NODES = 256;

/** On the monotonic clock. */
interface Contact {
  readonly heardAt: number;
  readonly caughtUpAt: number;
}

interface ClusterRules {
  readonly peerEurekaStatusRefreshTimeIntervalMs: number;
  readonly maxElementsInPeerReplicationPool: number;
  readonly remoteRegionUrlsWithName: object;
}

/** What all replication code shares: this node's id, its store and its contact with the peers. */
export class ClusterContext {
  /** New with each start, so that peers notice a restart. */
  readonly id: string = randomUUID();
  readonly clock: Clock;
  readonly merger: WriteMerger;
  /** Whether it serves reads. */
  isOpen = false;
  /** By node id: when each peer last sent a batch, and last had nothing more to send. */
  readonly contacts = new BoundedMap<string, Contact>(MAX_REMEMBERED_NODES);
  /** A peer that has sent nothing for this long counts as silent. */
  readonly silenceMs: number;
  private keptDigest?: Digest;
  /** On the monotonic clock. */
  private coveredSince = Infinity;

  constructor(
    readonly store: InstanceStore,
    readonly registry: Registry,
    readonly rules: ClusterRules,
    readonly logger: LoggerService,
  ) {
    this.clock = store.clock;
    this.silenceMs = 2 * rules.peerEurekaStatusRefreshTimeIntervalMs;
    this.merger = new WriteMerger(store, registry.evictions);
  }

  /**
   * How far back this node's knowledge of the registry reaches: the time for which it, or a peer
   * that it copied, has run without a break. An instance last heard before then may be missing here
   * and still be alive.
   */
  get coverageMs(): number {
    return Math.max(0, Math.round(this.clock.monotonic() - this.coveredSince));
  }

  open(): void {
    this.isOpen = true;
    this.extendCoverage(0);
  }

  /**
   * Adopts a peer's coverage if it is longer. Call it only when this node holds all that the peer
   * holds.
   */
  extendCoverage(coverageMs: number): void {
    this.coveredSince = Math.min(this.coveredSince, this.clock.monotonic() - coverageMs);
  }

  /** Call after a pause, in which this node may have missed writes. */
  resetCoverage(): void {
    this.coveredSince = this.clock.monotonic();
  }

  /** Built on first use, so that a server without peers does not pay for it. */
  get digest(): Digest {
    return (this.keptDigest ??= new Digest(this.store)).complete();
  }

  /** Await this before using `digest`, whose first use otherwise reads the whole registry at once. */
  prepareDigest(): Promise<void> {
    return (this.keptDigest ??= new Digest(this.store)).ready;
  }
}
