import type { Fields } from '../../protocol/fields.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { currentInstance, type Entry } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { isReplicated } from '../registry/origin.js';
import type { Action, ItemVersions } from './peer-protocol.js';
import { TaskKind, type ReplicationTask, type ReplicationQueue } from './replication-queue.js';

/**
 * Java's own batch size. It also keeps the versions within the 8 kB that servers allow for headers.
 */
export const BATCH_SIZE = 250;
const BATCH_CHARACTERS = 1_000_000;

export interface BatchItem {
  readonly task: ReplicationTask;
  readonly action: Action;
  readonly json: string;
  readonly versions: ItemVersions;
}

/** Takes the next batch out of the queue, in the state that the instances have now. */
export function takeBatch(queue: ReplicationQueue, store: InstanceStore): BatchItem[] {
  const items: BatchItem[] = [];
  let characters = 0;
  for (const task of queue.drain()) {
    for (const item of itemsFor(task, store)) {
      items.push(item);
      characters += item.json.length;
    }
    // The next instance may need two items.
    if (items.length >= BATCH_SIZE - 1 || characters >= BATCH_CHARACTERS) break;
  }
  return items;
}

function itemsFor(task: ReplicationTask, store: InstanceStore): BatchItem[] {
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

  const { lastDirtyTimestamp, status } = entry.instance;
  const { recordVersion, override, overrideVersion } = entry;
  const lease = {
    ageMs: entry.lease.ageMs(store.clock),
    renewsElsewhere: isReplicated(entry.lease.origin),
  };
  if (kinds === TaskKind.heartbeat) {
    const fields = { lastDirtyTimestamp, overriddenStatus: override, status };
    return [item('Heartbeat', fields, { ...lease, recordVersion: 0, overrideVersion: 0 })];
  }
  // A cancellation that a registration followed is not sent, lest the instance blink on the peer.
  // Only its other effect is: the override is gone.
  const items: BatchItem[] = [];
  if (kinds & (TaskKind.record | TaskKind.cancel)) {
    items.push(item('Register', recordFields(entry), { ...lease, recordVersion, overrideVersion }));
  }
  if (kinds & (TaskKind.override | TaskKind.cancel)) {
    const action = override ? 'StatusUpdate' : 'DeleteStatusOverride';
    const fields = { lastDirtyTimestamp, status: override ?? status };
    items.push(item(action, fields, { ...lease, recordVersion: 0, overrideVersion }));
  }
  return items;
}

/** Java ignores the `status` of a registration; our nodes learn from it what an override hides. */
function recordFields(entry: Entry): Fields {
  return {
    lastDirtyTimestamp: entry.instance.lastDirtyTimestamp,
    status: entry.reportedStatus,
    instanceInfo: fullFields(currentInstance(entry)),
  };
}
