import type { InstanceInfo, InstanceStatus } from '../../protocol/instance.js';
import type { Lease } from './lease.js';

export interface InstanceKey {
  readonly app: string;
  readonly id: string;
}

/**
 * The two things that are written independently: the instance's record and an operator's override.
 */
export interface VersionedStatus {
  /** The status that the record has when no override applies. */
  readonly reportedStatus: InstanceStatus;
  readonly recordVersion: number;
  readonly override: InstanceStatus | undefined;
  /** When the override was last set or removed; 0 for never. */
  readonly overrideVersion: number;
}

/** One registered instance. Any change but a heartbeat makes a new entry. */
export interface Entry extends InstanceKey, VersionedStatus {
  /** As served, but for the time of the last renewal, which is in the lease. */
  readonly instance: InstanceInfo;
  readonly lease: Lease;
  /** Of all the record's text, in characters. */
  readonly length: number;
  /** The memory that it takes, by `footprintOf`. */
  readonly bytes: number;
  readonly revision: number;
  /** A well-mixed 32-bit hash of app and id, the same on every node. */
  readonly keyHash: number;
}

export function currentInstance({ instance, lease }: Entry): InstanceInfo {
  const { lastRenewalTimestamp } = lease;
  return { ...instance, leaseInfo: { ...instance.leaseInfo, lastRenewalTimestamp } };
}

/** The record as a delta or a stream shows it after its removal. */
export function asRemoved(instance: InstanceInfo, now: number): InstanceInfo {
  const leaseInfo = { ...instance.leaseInfo, evictionTimestamp: now };
  return { ...instance, leaseInfo, lastUpdatedTimestamp: now, actionType: 'DELETED' };
}
