import { randomUUID } from 'node:crypto';
import type { LoggerService } from '@nestjs/common';
import { BoundedMap } from '../../common/bounded-map.js';
import type { Clock } from '../../common/clock.js';
import type { InstanceStore } from '../registry/instance-store.js';
import type { Registry } from '../registry/registry.js';
import { Digest } from './digest.js';
import { Replica } from './replica.js';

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

/** This node, as the code that talks to its peers needs it. */
export class LocalNode {
  /** New with each start, so that peers notice a restart. */
  readonly id: string = randomUUID();
  readonly clock: Clock;
  readonly replica: Replica;
  /** Whether it serves reads. */
  isOpen = false;
  /** By node id: when each peer last sent a batch, and last had nothing more to send. */
  readonly contacts = new BoundedMap<string, Contact>(MAX_REMEMBERED_NODES);
  /** A healthy peer is never unheard for this long. */
  readonly silenceMs: number;
  private keptDigest?: Digest;

  constructor(
    readonly store: InstanceStore,
    readonly registry: Registry,
    readonly rules: ClusterRules,
    readonly logger: LoggerService,
  ) {
    this.clock = store.clock;
    this.silenceMs = 2 * rules.peerEurekaStatusRefreshTimeIntervalMs;
    this.replica = new Replica(store);
  }

  /** Kept from first use on, so a lone server does not pay for it. */
  get digest(): Digest {
    return (this.keptDigest ??= new Digest(this.store));
  }
}
