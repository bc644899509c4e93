import { detached } from '../../common/text-memory.js';
import { looksSecret, MASK, maskUrls } from '../../config/secrets.js';
import type { EventCause, HistoryEvent } from '../../protocol/history.js';
import type { Metadata } from '../../protocol/instance.js';
import { type Change, isRemoval } from '../registry/change.js';
import { hasCrashed, WITHDRAWN_TIMESTAMP } from '../registry/crash-verdict.js';
import type { Entry } from '../registry/entry.js';
import { clip, MAX_DETAIL_LENGTH } from './clip.js';

const MAX_VALUE_LENGTH = 80;

export type Happening = Pick<HistoryEvent, 'kind' | 'cause' | 'from' | 'to' | 'detail'>;

/** What a write means to an operator. One write may change both the status and the metadata. */
export function happeningsOf(change: Change): Happening[] {
  const { cause, entry, previous } = change;
  const [from, to] = [previous?.instance.status, entry.instance.status];
  if (isRemoval(change)) {
    return [{ kind: 'removed', cause: cause === 'evicted' ? 'lease-ended' : 'cancelled', from }];
  }
  if (!previous) return [{ kind: 'registered', to }];

  const happenings: Happening[] = [];
  if (from !== to || entry.override !== previous.override) {
    happenings.push({ kind: 'status', cause: statusCauseOf(entry, previous), from, to });
  }
  const detail = describeEdits(previous.instance.metadata, entry.instance.metadata);
  if (detail) {
    // An instance's own update changes lastDirtyTimestamp, and an operator's edit does not.
    const isEdit = entry.instance.lastDirtyTimestamp === previous.instance.lastDirtyTimestamp;
    happenings.push({ kind: 'metadata', cause: isEdit ? 'edited' : 'reported', detail });
  }
  const isRepeat = happenings.length === 0 && cause === 'registered';
  return isRepeat && entry.lease !== previous.lease
    ? [{ kind: 'registered', from, to }]
    : happenings;
}

function statusCauseOf(entry: Entry, previous: Entry): EventCause {
  if (entry.override !== previous.override) return entry.override ? 'override' : 'override-removed';
  if (hasCrashed(entry)) return 'crash';
  if (hasCrashed(previous) && entry.instance.lastDirtyTimestamp === WITHDRAWN_TIMESTAMP) {
    return 'crash-withdrawn';
  }
  if (entry.recordVersion !== previous.recordVersion) return 'reported';
  return entry.overrideVersion === previous.overrideVersion ? 'scaling-group' : 'override';
}

function describeEdits(before: Metadata, after: Metadata): string {
  if (before === after) return '';
  const edits: string[] = [];
  for (const key of Object.keys(before)) {
    const now = Object.hasOwn(after, key) ? after[key] : undefined;
    if (before[key] !== now) edits.push(describeEdit(key, before[key], now));
  }
  for (const key of Object.keys(after)) {
    if (!Object.hasOwn(before, key)) edits.push(describeEdit(key, undefined, after[key]));
  }
  return detached(clip(edits.join(', '), MAX_DETAIL_LENGTH));
}

function describeEdit(key: string, old: string | undefined, now: string | undefined): string {
  const isSecret = looksSecret(key);
  return `${key}: ${shown(old, isSecret)} -> ${shown(now, isSecret)}`;
}

function shown(value: string | undefined, isSecret: boolean): string {
  if (value === undefined) return '(none)';
  return isSecret ? MASK : clip(maskUrls(value), MAX_VALUE_LENGTH);
}
