import type { Fields } from '../../protocol/fields.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { currentInstance, type Entry } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { isReplicated } from '../registry/origin.js';
import type { Action, Marks } from './peer-protocol.js';
import { News, type Pending, type ReplicationQueue } from './replication-queue.js';

/** Java's own batch size. It also keeps the marks within the 8 kB that servers allow for headers. */
export const BATCH_SIZE = 250;
const BATCH_CHARACTERS = 1_000_000;

export interface BatchItem {
  readonly pending: Pending;
  readonly action: Action;
  readonly json: string;
  readonly marks: Marks;
}

/** Takes the next batch out of the queue, in the state that the instances have now. */
export function takeBatch(queue: ReplicationQueue, store: InstanceStore): BatchItem[] {
  const items: BatchItem[] = [];
  let characters = 0;
  for (const pending of queue.drain()) {
    for (const item of itemsFor(pending, store)) {
      items.push(item);
      characters += item.json.length;
    }
    // The next instance may need two items.
    if (items.length >= BATCH_SIZE - 1 || characters >= BATCH_CHARACTERS) break;
  }
  return items;
}

function itemsFor(pending: Pending, store: InstanceStore): BatchItem[] {
  const { app, id, news } = pending;
  const item = (action: Action, fields: Fields, marks: Marks): BatchItem => ({
    pending,
    action,
    json: JSON.stringify({ appName: app, id, ...fields, action }),
    marks,
  });
  const entry = store.entries.get(app, id);
  if (!entry) {
    if (!(news & News.cancel)) return [];
    const recordStamp = store.tombstones.get(pending)?.stamp ?? pending.stamp;
    return [item('Cancel', {}, { ageMs: 0, isElsewhere: false, recordStamp, overrideStamp: 0 })];
  }

  const { lastDirtyTimestamp, status } = entry.instance;
  const { recordStamp, override, overrideStamp } = entry;
  const lease = {
    ageMs: entry.lease.ageMs(store.clock),
    isElsewhere: isReplicated(entry.lease.origin),
  };
  if (news === News.heartbeat) {
    const fields = { lastDirtyTimestamp, overriddenStatus: override, status };
    return [item('Heartbeat', fields, { ...lease, recordStamp: 0, overrideStamp: 0 })];
  }
  // A cancellation that a registration followed is not sent, lest the instance blink on the peer.
  // Only its other effect is: the override is gone.
  const items: BatchItem[] = [];
  if (news & (News.record | News.cancel)) {
    items.push(item('Register', recordFields(entry), { ...lease, recordStamp, overrideStamp }));
  }
  if (news & (News.override | News.cancel)) {
    const action = override ? 'StatusUpdate' : 'DeleteStatusOverride';
    const fields = { lastDirtyTimestamp, status: override ?? status };
    items.push(item(action, fields, { ...lease, recordStamp: 0, overrideStamp }));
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
