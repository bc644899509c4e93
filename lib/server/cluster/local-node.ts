import { randomUUID } from 'node:crypto';
import type { LoggerService } from '@nestjs/common';
import type { Clock } from '../../common/clock.js';
import type { InstanceStore } from '../registry/instance-store.js';
import type { Registry } from '../registry/registry.js';
import { Digest } from './digest.js';
import { Replica } from './replica.js';

export interface ClusterRules {
  readonly peerEurekaStatusRefreshTimeIntervalMs: number;
  readonly maxElementsInPeerReplicationPool: number;
}

/** This node, as the code that talks to its peers needs it. */
export class LocalNode {
  /** New with each start, so that peers notice a restart. */
  readonly id: string = randomUUID();
  readonly clock: Clock;
  readonly replica: Replica;
  /** Whether it serves reads. */
  isOpen = false;
  private keptDigest?: Digest;

  constructor(
    readonly store: InstanceStore,
    readonly registry: Registry,
    readonly rules: ClusterRules,
    readonly logger: LoggerService,
  ) {
    this.clock = store.clock;
    this.replica = new Replica(store);
  }

  /** Kept from first use on, so a lone server does not pay for it. */
  get digest(): Digest {
    return (this.keptDigest ??= new Digest(this.store));
  }
}
