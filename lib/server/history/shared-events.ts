import { detached } from '../../common/text-memory.js';
import {
  type Fields,
  readFields,
  readList,
  readLong,
  readText,
  readWord,
} from '../../protocol/fields.js';
import {
  EVENT_CAUSES,
  EVENT_KINDS,
  MAX_CHECK_NAME_LENGTH,
  MAX_FAILED_CHECKS,
  MAX_REASON_LENGTH,
  type Operator,
} from '../../protocol/history.js';
import { INSTANCE_STATUSES } from '../../protocol/instance.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import { readObjects, readPeerDocument } from '../cluster/peer-protocol.js';
import { clip, MAX_DETAIL_LENGTH } from './clip.js';
import type { Journal, NewEvent } from './journal.js';

export const MAX_EVENTS_PER_REQUEST = 200;
const OBJECTS_PER_EVENT = 8;
const MAX_TIME = 10 ** 15 - 1;

/** Adds the events that a peer has sent. One of a kind that only a later version knows is left out. */
export function receiveEvents(journal: Journal, body: string): void {
  const { events } = readPeerDocument(body, MAX_EVENTS_PER_REQUEST * OBJECTS_PER_EVENT);
  if (!Array.isArray(events) || events.length > MAX_EVENTS_PER_REQUEST) {
    throw new ProtocolError(`events must be a list of at most ${MAX_EVENTS_PER_REQUEST}`);
  }
  for (const fields of readObjects(events, 'events')) {
    const [key, event] = [textOf(fields.key), readEvent(fields)];
    if (key && event && isShared(event)) journal.add(event, key);
  }
}

function readEvent(fields: Fields): NewEvent | undefined {
  const word = <Word extends string>(name: string, words: readonly Word[]): Word | undefined =>
    readWord(readText(fields[name], name), words);
  const kind = word('kind', EVENT_KINDS);
  const at = readLong(fields.at, 'at') ?? -1;
  if (!kind || at < 0 || at > MAX_TIME) return undefined;
  const checks = readList(fields.failedChecks).slice(0, MAX_FAILED_CHECKS);
  return {
    at,
    kind,
    cause: word('cause', EVENT_CAUSES),
    app: textOf(fields.app),
    id: textOf(fields.id),
    from: word('from', INSTANCE_STATUSES),
    to: word('to', INSTANCE_STATUSES),
    failedChecks: fields.failedChecks
      ? checks.flatMap((name) => textOf(name, MAX_CHECK_NAME_LENGTH) ?? [])
      : undefined,
    detail: textOf(fields.detail, MAX_DETAIL_LENGTH),
    operator: readOperator(readFields(fields.operator, 'operator')),
    inBulk: fields.inBulk === true || undefined,
    replicated: true,
  };
}

function readOperator(fields: Fields | undefined): Operator | undefined {
  return (
    fields && {
      user: textOf(fields.user),
      address: textOf(fields.address) ?? 'unknown',
      forwardedFor: textOf(fields.forwardedFor),
      reason: textOf(fields.reason, MAX_REASON_LENGTH),
    }
  );
}

/** Any character passes, since one refused event would hold up all that follow it. */
function textOf(value: unknown, maxLength?: number): string | undefined {
  return typeof value === 'string' ? detached(clip(value, maxLength)) : undefined;
}

/** Whether the event says what peers cannot learn from the replicated write. */
export function isShared({ operator, cause }: NewEvent): boolean {
  return operator !== undefined || cause === 'health-check';
}
