import type { Clock } from '../../common/clock.js';
import type { FileFormat } from '../../common/record-lines.js';
import { type Fields, readFields, readLong } from '../../protocol/fields.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { readState } from '../cluster/instance-state.js';
import { requireText } from '../cluster/peer-protocol.js';
import type { InstanceState } from '../cluster/write-merger.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import type { Tombstone } from '../registry/tombstones.js';

export interface SavedInstance extends Omit<InstanceState, 'ageMs'> {
  /** When it was last really heard, in epoch milliseconds. */
  readonly renewedAt: number;
}

export type SavedItem = { readonly instance: SavedInstance } | { readonly cancelled: Tombstone };

/** Version 1 is frozen: any change to what is written needs a new version, and a reader for both. */
export function snapshotFormat(clock: Clock): FileFormat<SavedItem> {
  return {
    name: 'nest-cloud-eureka/snapshot',
    version: 1,
    readRecord(fields) {
      const cancelled = readFields(fields.cancelled, 'cancelled');
      if (cancelled) return { cancelled: readTombstone(cancelled) };
      const renewedAt = readLong(fields.renewedAt, 'renewedAt') ?? 0;
      return { instance: { ...readState(fields, clock), renewedAt } };
    },
  };
}

/** The registry as it is now. Entries never change, so they can be written out later. */
export function snapshotRecords({ entries, tombstones, clock }: InstanceStore): Iterable<Fields> {
  const held: Entry[] = [];
  entries.forEach((entry) => held.push(entry));
  return recordsOf(held, [...tombstones.values()], clock);
}

function* recordsOf(entries: Entry[], tombstones: Tombstone[], clock: Clock): Generator<Fields> {
  for (const { app, id, version, lastDirtyTimestamp } of tombstones) {
    yield { cancelled: { app, id, stamp: version, lastDirtyTimestamp } };
  }
  for (const entry of entries) {
    const record = fullFields(entry.instance);
    const { reportedStatus, recordVersion, override, overrideVersion, lease } = entry;
    const renewedAt = Math.max(0, clock.now() - lease.ageMs(clock));
    yield {
      record,
      reportedStatus,
      recordStamp: recordVersion,
      override,
      overrideStamp: overrideVersion,
      renewedAt,
    };
  }
}

function readTombstone(fields: Fields): Tombstone {
  return {
    app: requireText(fields.app, 'app'),
    id: requireText(fields.id, 'id'),
    version: readLong(fields.stamp, 'stamp') ?? 0,
    lastDirtyTimestamp: readLong(fields.lastDirtyTimestamp, 'lastDirtyTimestamp') ?? 0,
  };
}
