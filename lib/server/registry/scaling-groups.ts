import type { InstanceInfo, InstanceStatus } from '../../protocol/instance.js';
import type { Origin } from './origin.js';

export interface GroupWrite {
  readonly isEnabled: boolean;
  readonly origin: Origin;
  /** When the write was first made, if a node of ours passes it on. */
  readonly version?: number;
}

/**
 * The state of auto-scaling groups. It belongs to the group, and never enters a record's own
 * status.
 */
export interface ScalingGroups {
  /** The status of the group's running members; undefined for a record without a group. */
  statusOf(record: InstanceInfo): InstanceStatus | undefined;
  /** Throws a `ProtocolError`, and changes nothing, for a write past the limits. */
  write(name: string, write: GroupWrite): void;
}
