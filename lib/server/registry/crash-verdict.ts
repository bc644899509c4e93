import type { InstanceInfo, InstanceStatus } from '../../protocol/instance.js';
import type { Entry } from './entry.js';
import type { InstanceStore } from './instance-store.js';
import { FROM_SELF, type Origin } from './origin.js';

/**
 * A crash verdict is an ordinary DOWN record with this `lastDirtyTimestamp`, which is older than any
 * that an instance sends. Every Eureka server therefore answers the instance's next heartbeat with
 * 404, and the instance registers again. The mark needs no new key in a snapshot or between peers.
 */
export const VERDICT_TIMESTAMP = 1;
/** Of a record whose verdict was withdrawn, until the instance registers again. */
export const WITHDRAWN_TIMESTAMP = 2;

/** How long a batch may travel. The age that a peer gives for a heartbeat leaves this out. */
const TRANSIT_MS = 1000;
/** Assumed for a Java peer's heartbeat, which has no age. Java batches for half a second. */
const JAVA_HEARTBEAT_AGE_MS = 4000;

export function isVerdict(record: InstanceInfo, reportedStatus: InstanceStatus): boolean {
  return reportedStatus === 'DOWN' && record.lastDirtyTimestamp === VERDICT_TIMESTAMP;
}

export function hasCrashed({ reportedStatus, instance }: Entry): boolean {
  return isVerdict(instance, reportedStatus);
}

/** Whether the record gives or withdraws a verdict on the entry, which is no registration. */
export function changesVerdict(
  entry: Entry,
  record: InstanceInfo,
  reportedStatus: InstanceStatus,
): boolean {
  return hasCrashed(entry)
    ? record.lastDirtyTimestamp === WITHDRAWN_TIMESTAMP
    : isVerdict(record, reportedStatus);
}

/** Serves the instance as DOWN. Its lease and its override stay as they are. */
export function writeVerdict(store: InstanceStore, entry: Entry): void {
  writeSuccessor(store, entry, 'DOWN', VERDICT_TIMESTAMP);
}

/** Only instances that reported UP get a verdict, so that is the status to return to. */
export function withdrawVerdict(store: InstanceStore, entry: Entry): void {
  writeSuccessor(store, entry, 'UP', WITHDRAWN_TIMESTAMP);
}

/** False for a peer's heartbeat that may have been sent before the crash. */
export function isSignOfLife(entry: Entry, now: number, origin: Origin, ageMs?: number): boolean {
  if (origin.kind === 'client') return true;
  const sentAt = now - (ageMs ?? JAVA_HEARTBEAT_AGE_MS) - TRANSIT_MS;
  return sentAt > entry.instance.lastUpdatedTimestamp;
}

/** The version directly follows the entry's own, so any write that this node has not seen wins. */
function writeSuccessor(
  store: InstanceStore,
  entry: Entry,
  reportedStatus: 'UP' | 'DOWN',
  lastDirtyTimestamp: number,
): void {
  const recordVersion = Math.max(entry.recordVersion, entry.overrideVersion) + 1;
  store.versions.observe(recordVersion);
  store.put({
    cause: 'overridden',
    record: { ...entry.instance, lastDirtyTimestamp },
    versioned: { ...entry, reportedStatus, recordVersion },
    lease: entry.lease,
    origin: FROM_SELF,
  });
}
