import { isDeepStrictEqual } from 'node:util';
import { instancesIn } from '../../client/discovery/instance-records.js';
import { readListingStream } from '../../client/transport/listing-stream.js';
import { TimeSlices } from '../../common/time-slices.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { hasCrashed, isVerdict } from '../registry/crash-verdict.js';
import type { Entry } from '../registry/entry.js';
import { FROM_JAVA_PEER } from '../registry/origin.js';
import { timeOfVersion } from '../registry/version-clock.js';
import { overrideOf, withLostOverride } from './batch.receiver.js';
import type { ClusterContext } from './cluster-context.js';
import type { PeerLink } from './peer-link.js';
import { LOCAL_ONLY } from './peer-protocol.js';

/** Queues an instance's record for the peer. */
export type Resend = (entry: Entry) => void;

/** Takes a Java peer's record, and its override if it has one. */
export function adoptJavaRecord({ registry, store }: ClusterContext, record: InstanceInfo): void {
  const [app, id, override] = [record.app, idOf(record), overrideOf(record)];
  registry.register(withLostOverride(record, store), FROM_JAVA_PEER);
  if (override && override !== store.entries.get(app, id)?.override) {
    registry.setOverride(app, id, override, { origin: FROM_JAVA_PEER });
  }
}

/** Adds the instances that only the Java peer has. Tells whether it has any at all. */
export async function copyMissingFromJava(
  context: ClusterContext,
  link: PeerLink,
): Promise<boolean> {
  const records = await fetchRecords(context, link);
  const slices = new TimeSlices();
  for (const record of records) {
    if (slices.isSpent) await slices.pause();
    if (context.store.entries.get(record.app, idOf(record))) continue;
    link.applyItem(() => adoptJavaRecord(context, record));
  }
  return records.length > 0;
}

/**
 * Java gives up on a write after 30 s, and its heartbeats repair neither metadata nor overrides.
 * So after an outage, this takes those that changed there later than here, and sends the
 * crash verdicts that the peer has missed.
 */
export async function copyChangesFromJava(
  context: ClusterContext,
  link: PeerLink,
  resend: Resend,
): Promise<void> {
  const slices = new TimeSlices();
  for (const listed of await fetchRecords(context, link)) {
    if (slices.isSpent) await slices.pause();
    const record = withLostOverride(listed, context.store);
    const entry = context.store.entries.get(record.app, idOf(record));
    if (!entry) continue;
    // The record is read only when its batch is sent, so it will include the changes made below.
    if (record !== listed) resend(entry);
    const changedHereAt = timeOfVersion(Math.max(entry.recordVersion, entry.overrideVersion));
    const override = overrideOf(record);
    if (hasMissedVerdict(record, entry)) {
      if (override && override !== entry.override && record.lastUpdatedTimestamp > changedHereAt) {
        context.registry.setOverride(entry.app, entry.id, override, { origin: FROM_JAVA_PEER });
      }
      resend(entry);
      continue;
    }
    const isAlike =
      record.overriddenStatus === entry.instance.overriddenStatus &&
      isDeepStrictEqual(record.metadata, entry.instance.metadata);
    if (isAlike || record.lastUpdatedTimestamp <= changedHereAt) continue;
    link.applyItem(() => adoptJavaRecord(context, record));
    if (!override) {
      context.registry.removeOverride(entry.app, entry.id, record.status, {
        origin: FROM_JAVA_PEER,
      });
    }
  }
}

/**
 * Whether the peer still lists an instance that crashed during the outage. Were it alive, a
 * heartbeat would have withdrawn the verdict since the link came back.
 */
function hasMissedVerdict(listed: InstanceInfo, entry: Entry): boolean {
  return (
    hasCrashed(entry) &&
    !isVerdict(listed, listed.status) &&
    listed.lastDirtyTimestamp <= entry.instance.lastUpdatedTimestamp
  );
}

async function fetchRecords(
  { clock, rules }: ClusterContext,
  link: PeerLink,
): Promise<InstanceInfo[]> {
  // What the peer has from remote regions must not become local here. Java logs a warning for
  // that query, so a cluster without regions does without it.
  const path =
    Object.keys(rules.remoteRegionUrlsWithName).length > 0 ? `apps/${LOCAL_ONLY}` : 'apps/';
  const { body } = await link.call({ method: 'GET', path, headers: {}, isCopy: true });
  const listing = await readListingStream([Buffer.from(body)], {
    now: clock.now(),
    onUnreadable: (error) => link.noteError(error),
  });
  return instancesIn(listing);
}
