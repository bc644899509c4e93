import type { Clock } from '../../common/clock.js';
import { type Fields, readLong, readText, readWord } from '../../protocol/fields.js';
import { INSTANCE_STATUSES } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import { fullFields } from '../../protocol/instance.writer.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceState } from './replica.js';

/** All that another node needs to hold the instance exactly as this one does. */
export function stateFields(entry: Entry, clock: Clock): Fields {
  return {
    record: fullFields(entry.instance),
    reportedStatus: entry.reportedStatus,
    recordStamp: entry.recordStamp,
    override: entry.override,
    overrideStamp: entry.overrideStamp,
    ageMs: entry.lease.ageMs(clock),
  };
}

export function readState(fields: Fields, clock: Clock): InstanceState {
  const record = readInstance(fields.record, clock.now());
  const reported = readText(fields.reportedStatus, 'reportedStatus');
  return {
    record,
    reportedStatus: readWord(reported, INSTANCE_STATUSES) ?? record.status,
    recordStamp: readLong(fields.recordStamp, 'recordStamp') ?? 0,
    override: readWord(readText(fields.override, 'override'), INSTANCE_STATUSES),
    overrideStamp: readLong(fields.overrideStamp, 'overrideStamp') ?? 0,
    ageMs: Math.max(0, readLong(fields.ageMs, 'ageMs') ?? 0),
  };
}
