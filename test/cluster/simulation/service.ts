import type { Clock } from '../../../lib/common/clock.js';
import type { InstanceStatus } from '../../../lib/protocol/instance.js';
import { instance } from '../../support/instances.js';
import type { SimulatedNode } from './simulated-node.js';

export const RENEWAL_MS = 2000;
export const LEASE_MS = 3 * RENEWAL_MS;
const LEASE_INFO = { renewalIntervalInSecs: RENEWAL_MS / 1000, durationInSecs: LEASE_MS / 1000 };

/**
 * A client of the cluster, and the model of it: what every node must end up saying. Of the writes
 * that nodes accepted, the last one wins.
 */
export class Service {
  life: 'running' | 'cancelled' | 'killed' = 'running';
  status: InstanceStatus = 'UP';
  version = 0;
  lastDirtyTimestamp = 0;
  /** What operators wrote. */
  override: InstanceStatus = 'UNKNOWN';
  note: string | undefined;
  /** Nodes that took a write of it; one that is killed may take that write with it. */
  readonly writers = new Set<SimulatedNode>();
  mayHaveLostWrites = false;
  /** It missed a heartbeat, or moved while links were cut. */
  mayBeEvicted = false;
  home?: SimulatedNode;
  private cancelledAt = 0;

  constructor(
    readonly app: string,
    readonly id: string,
    private readonly clock: Clock,
  ) {}

  register(at: SimulatedNode) {
    this.lastDirtyTimestamp = Math.max(this.clock.now(), this.lastDirtyTimestamp + 1);
    const { status, version, lastDirtyTimestamp } = this;
    const fields = { status, lastDirtyTimestamp, metadata: { version }, leaseInfo: LEASE_INFO };
    at.node.registry.register(instance(this.app, this.id, fields));
    this.note = undefined;
    this.writers.add(at);
  }

  renew(at: SimulatedNode) {
    const { app, id, lastDirtyTimestamp } = this;
    if (at.node.registry.renew(app, id, { lastDirtyTimestamp }) === 'needs-record')
      this.register(at);
  }

  cancel(at: SimulatedNode) {
    const isKnown = at.node.registry.cancel(this.app, this.id);
    this.cancelledAt = this.clock.now();
    this.life = isKnown ? 'cancelled' : 'killed';
    // Without an accepted cancellation, the override lasts as long as some node holds the lease.
    if (isKnown) this.override = 'UNKNOWN';
    else this.mayHaveLostWrites = true;
    this.writers.add(at);
  }

  setOverride(at: SimulatedNode, status: InstanceStatus) {
    if (!at.node.registry.setOverride(this.app, this.id, status, {})) return;
    this.override = status;
    // On a node that has yet to hear of a restart, the override ends with the old lease.
    const { lastDirtyTimestamp } = at.node.registry.find(this.app, this.id)!.instance;
    this.mayHaveLostWrites ||= lastDirtyTimestamp <= this.cancelledAt;
    this.writers.add(at);
  }

  removeOverride(at: SimulatedNode) {
    if (at.node.registry.find(this.app, this.id)?.override === undefined) return;
    at.node.registry.removeOverride(this.app, this.id, 'UNKNOWN', {});
    this.override = 'UNKNOWN';
    this.writers.add(at);
  }

  annotate(at: SimulatedNode, note: string) {
    const before = at.node.registry.find(this.app, this.id);
    if (!at.node.registry.updateMetadata(this.app, this.id, { note })) return;
    this.note = note;
    this.writers.add(at);
    // Such a write also renews an override that hides a DOWN, as this node knows it.
    if (before?.override && before.reportedStatus === 'DOWN') this.mayHaveLostWrites = true;
  }
}
