import type { Clock } from '../../common/clock.js';
import { type Fields, readLong, readText, readWord } from '../../protocol/fields.js';
import { INSTANCE_STATUSES } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import { fullFields } from '../../protocol/instance.writer.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceState } from './write-merger.js';

/**
 * All that another node needs to hold the instance exactly as this one does. Between nodes and in
 * the snapshot, the field that holds a version is called a stamp.
 */
export function stateFields(entry: Entry, clock: Clock): Fields {
  return {
    record: fullFields(entry.instance),
    reportedStatus: entry.reportedStatus,
    recordStamp: entry.recordVersion,
    override: entry.override,
    overrideStamp: entry.overrideVersion,
    ageMs: entry.lease.ageMs(clock),
  };
}

export function readState(fields: Fields, clock: Clock): InstanceState {
  const record = readInstance(fields.record, clock.now());
  const reported = readText(fields.reportedStatus, 'reportedStatus');
  return {
    record,
    reportedStatus: readWord(reported, INSTANCE_STATUSES) ?? record.status,
    recordVersion: readLong(fields.recordStamp, 'recordStamp') ?? 0,
    override: readWord(readText(fields.override, 'override'), INSTANCE_STATUSES),
    overrideVersion: readLong(fields.overrideStamp, 'overrideStamp') ?? 0,
    ageMs: Math.max(0, readLong(fields.ageMs, 'ageMs') ?? 0),
  };
}
