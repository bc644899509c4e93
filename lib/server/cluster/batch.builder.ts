import type { Fields } from '../../protocol/fields.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { hasCrashed } from '../registry/crash-verdict.js';
import { currentInstance, type Entry } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { isReplicated } from '../registry/origin.js';
import { javaWrites } from './java-writes.js';
import type { Action, ItemVersions } from './peer-protocol.js';
import { TaskKind, type ReplicationTask, type ReplicationQueue } from './replication-queue.js';

/**
 * Java's own batch size. It also keeps the versions within the 8 kB that servers allow for headers.
 */
export const BATCH_SIZE = 250;
const BATCH_CHARACTERS = 1_000_000;
const MOST_ITEMS_PER_INSTANCE = 3;

export interface BatchItem {
  readonly task: ReplicationTask;
  readonly action: Action;
  readonly json: string;
  readonly versions: ItemVersions;
}

/** Takes the next batch out of the queue, in the state that the instances have now. */
export function takeBatch(
  queue: ReplicationQueue,
  store: InstanceStore,
  isForJava: boolean = false,
): BatchItem[] {
  const items: BatchItem[] = [];
  let characters = 0;
  for (const task of queue.drain()) {
    for (const item of itemsFor(task, store, isForJava)) {
      items.push(item);
      characters += item.json.length;
    }
    if (items.length + MOST_ITEMS_PER_INSTANCE > BATCH_SIZE || characters >= BATCH_CHARACTERS)
      break;
  }
  return items;
}

function itemsFor(task: ReplicationTask, store: InstanceStore, isForJava: boolean): BatchItem[] {
  const { app, id, kinds } = task;
  const item = (action: Action, fields: Fields, versions: ItemVersions): BatchItem => ({
    task,
    action,
    json: JSON.stringify({ appName: app, id, ...fields, action }),
    versions,
  });
  const entry = store.entries.get(app, id);
  if (!entry) {
    if (!(kinds & TaskKind.cancel)) return [];
    const recordVersion = store.tombstones.get(task)?.version ?? task.version;
    return [
      item('Cancel', {}, { ageMs: 0, renewsElsewhere: false, recordVersion, overrideVersion: 0 }),
    ];
  }

  const { lastDirtyTimestamp, status, overriddenStatus } = entry.instance;
  const { recordVersion, override, overrideVersion } = entry;
  const versionsOf = (ofRecord: number, ofOverride: number): ItemVersions => ({
    ageMs: entry.lease.ageMs(store.clock),
    renewsElsewhere: isReplicated(entry.lease.origin),
    recordVersion: ofRecord,
    overrideVersion: ofOverride,
  });
  if (kinds === TaskKind.heartbeat) {
    // It would renew the lease at a Java peer, or bring that peer's older record back.
    if (hasCrashed(entry)) return [];
    const shown = overriddenStatus === override ? override : undefined;
    const fields = { lastDirtyTimestamp, overriddenStatus: shown, status };
    return [item('Heartbeat', fields, versionsOf(0, 0))];
  }
  // If the instance has registered again, its cancellation is not sent, because the peer would
  // briefly drop it. Only the removal of the override, which the cancellation caused, is sent.
  const changed = {
    record: (kinds & (TaskKind.record | TaskKind.cancel)) !== 0,
    override: (kinds & (TaskKind.override | TaskKind.cancel)) !== 0,
  };
  if (isForJava) {
    const versions = versionsOf(recordVersion, overrideVersion);
    const writes = javaWrites(entry, changed, store.clock.monotonic() - task.queuedAt);
    return writes.map(({ action, fields }) => item(action, fields, versions));
  }
  const items: BatchItem[] = [];
  if (changed.record) {
    items.push(item('Register', recordFields(entry), versionsOf(recordVersion, overrideVersion)));
  }
  if (changed.override) {
    const action = override ? 'StatusUpdate' : 'DeleteStatusOverride';
    const fields = { lastDirtyTimestamp, status: override ?? status };
    items.push(item(action, fields, versionsOf(0, overrideVersion)));
  }
  return items;
}

/** Our nodes need both the reported status and the override, even where one hides the other. */
function recordFields(entry: Entry): Fields {
  return {
    lastDirtyTimestamp: entry.instance.lastDirtyTimestamp,
    status: entry.reportedStatus,
    instanceInfo: fullFields({
      ...currentInstance(entry),
      overriddenStatus: entry.override ?? 'UNKNOWN',
    }),
  };
}
