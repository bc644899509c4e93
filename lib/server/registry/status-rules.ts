import { type InstanceStatus, isRunning } from '../../protocol/instance.js';
import type { Entry, VersionedStatus } from './entry.js';

/**
 * An override wins, unless the instance has said since that it is not running.
 * Without one, a running instance takes the status of its auto-scaling group, if it has a group.
 */
export function effectiveStatus(
  versioned: VersionedStatus,
  groupStatus?: InstanceStatus,
): InstanceStatus {
  const { reportedStatus, override } = versioned;
  if (override === undefined) {
    return groupStatus && isRunning(reportedStatus) ? groupStatus : reportedStatus;
  }
  const hasStopped =
    !isRunning(reportedStatus) && versioned.recordVersion > versioned.overrideVersion;
  return hasStopped ? reportedStatus : override;
}

/**
 * The `overriddenStatus` to serve beside a status. Some readers, such as APISIX, let it win over
 * the status, so an override of UP is not shown while the instance is anything else.
 */
export function servedOverride(
  override: InstanceStatus | undefined,
  status: InstanceStatus,
): InstanceStatus {
  return override === undefined || (override === 'UP' && status !== 'UP') ? 'UNKNOWN' : override;
}

/** As in Java, an instance cannot move itself between UP and OUT_OF_SERVICE by registering again. */
export function statusFromClient(
  offered: InstanceStatus,
  existing: Entry | undefined,
): InstanceStatus {
  if (!existing || existing.override !== undefined) return offered;
  const held = existing.reportedStatus;
  return isRunning(offered) && isRunning(held) ? held : offered;
}
