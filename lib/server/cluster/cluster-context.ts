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
  private historyBeganAt = Infinity;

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
   * For how long this node, or the peers that it copied, have been running without a break. It may
   * never have heard of an instance from before that time, so lacking one proves nothing.
   */
  get historyMs(): number {
    return Math.max(0, Math.round(this.clock.monotonic() - this.historyBeganAt));
  }

  /** Call on opening, and with a peer's history whenever this node holds all that the peer holds. */
  extendHistory(historyMs = 0): void {
    this.historyBeganAt = Math.min(this.historyBeganAt, this.clock.monotonic() - historyMs);
  }

  /** Call after a pause, in which this node may have missed writes. */
  restartHistory(): void {
    this.historyBeganAt = this.clock.monotonic();
  }

  /** Kept from first use on, so a lone server does not pay for it. */
  get digest(): Digest {
    return (this.keptDigest ??= new Digest(this.store)).complete();
  }

  /** Await this before using `digest`, whose first use otherwise reads the whole registry at once. */
  prepareDigest(): Promise<void> {
    return (this.keptDigest ??= new Digest(this.store)).ready;
  }
}
