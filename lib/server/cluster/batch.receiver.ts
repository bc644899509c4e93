import { type Fields, readLong, readText, readWord } from '../../protocol/fields.js';
import {
  INSTANCE_STATUSES,
  type InstanceInfo,
  type InstanceStatus,
  withAmazonId,
} from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import { RegistryFullError } from '../registry/capacity.js';
import { currentInstance, type InstanceKey } from '../registry/entry.js';
import type { Origin } from '../registry/origin.js';
import type { LocalNode } from './local-node.js';
import { ACTIONS, type Marks, requireText } from './peer-protocol.js';

interface ItemResult {
  readonly statusCode: number;
  readonly responseEntity?: Fields;
}

interface Item extends InstanceKey {
  readonly fields: Fields;
  readonly lastDirtyTimestamp: number | undefined;
  readonly origin: Origin;
  /** Absent from Java peers, whose writes count as made on arrival. */
  readonly marks: Marks | undefined;
}

const OK: ItemResult = { statusCode: 200 };
const NOT_FOUND: ItemResult = { statusCode: 404 };

/** Applies the items of a peer's batch. */
export class BatchReceiver {
  constructor(private readonly node: LocalNode) {}

  /** A bad item fails alone. */
  apply(fields: Fields, origin: Origin, marks: Marks | undefined): ItemResult {
    try {
      return this.dispatch({
        app: requireText(fields.appName, 'appName').toUpperCase(),
        id: requireText(fields.id, 'id'),
        lastDirtyTimestamp: readLong(fields.lastDirtyTimestamp, 'lastDirtyTimestamp'),
        fields,
        origin,
        marks,
      });
    } catch (error) {
      if (error instanceof RegistryFullError) return { statusCode: 503 };
      if (error instanceof ProtocolError) return { statusCode: 400 };
      throw error;
    }
  }

  private dispatch(item: Item): ItemResult {
    switch (readWord(readText(item.fields.action, 'action'), ACTIONS)) {
      case 'Heartbeat':
        return this.heartbeat(item);
      case 'Register':
        return this.register(item);
      case 'Cancel':
        return this.cancel(item);
      case 'StatusUpdate':
        return this.override(item, requireStatus(item));
      case 'DeleteStatusOverride':
        return this.override(item, undefined);
      case undefined:
        throw new ProtocolError('unknown action');
    }
  }

  private heartbeat({ app, id, lastDirtyTimestamp, origin, marks }: Item): ItemResult {
    const { registry, store } = this.node;
    const outcome = registry.renew(app, id, { lastDirtyTimestamp, origin, ageMs: marks?.ageMs });
    if (outcome === 'needs-record') return NOT_FOUND;
    const entry = outcome === 'sender-outdated' ? store.entries.get(app, id) : undefined;
    return entry ? { statusCode: 409, responseEntity: fullFields(currentInstance(entry)) } : OK;
  }

  private register(item: Item): ItemResult {
    const { app, fields, origin, marks } = item;
    const record = readInstance(fields.instanceInfo, this.node.clock.now(), app);
    if (marks) {
      const facts = { reportedStatus: requireStatus(item), override: overrideOf(record) };
      this.node.replica.merge({ record, ...facts, ...marks }, origin);
    } else {
      this.node.registry.register(withAmazonId(record), origin);
    }
    return OK;
  }

  private cancel(item: Item): ItemResult {
    const { app, id, origin, marks } = item;
    const isKnown = this.node.store.entries.get(app, id) !== undefined;
    if (marks) this.node.replica.mergeCancel(item, marks.recordStamp, origin);
    else this.node.registry.cancel(app, id, origin);
    return isKnown ? OK : NOT_FOUND;
  }

  private override(item: Item, override: InstanceStatus | undefined): ItemResult {
    const { app, id, origin, marks } = item;
    const { registry, replica, store } = this.node;
    if (!marks) {
      const isKnown = override
        ? registry.setOverride(app, id, override, item)
        : registry.removeOverride(app, id, statusOf(item) ?? 'UNKNOWN', item);
      return isKnown ? OK : NOT_FOUND;
    }
    const entry = store.entries.get(app, id);
    if (entry) replica.mergeOverride(entry, { override, ...marks }, origin);
    return entry ? OK : NOT_FOUND;
  }
}

export function overrideOf({ overriddenStatus }: InstanceInfo): InstanceStatus | undefined {
  return overriddenStatus === 'UNKNOWN' ? undefined : overriddenStatus;
}

function statusOf({ fields }: Item): InstanceStatus | undefined {
  return readWord(readText(fields.status, 'status'), INSTANCE_STATUSES);
}

function requireStatus(item: Item): InstanceStatus {
  const status = statusOf(item);
  if (!status) throw new ProtocolError('Missing status');
  return status;
}
