import { type Fields, readLong, readText, readWord } from '../../protocol/fields.js';
import {
  idOf,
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
import type { InstanceStore } from '../registry/instance-store.js';
import type { Origin } from '../registry/origin.js';
import type { ClusterContext } from './cluster-context.js';
import { ACTIONS, type ItemVersions, requireText } from './peer-protocol.js';

interface ItemResult {
  readonly statusCode: number;
  readonly responseEntity?: Fields;
}

interface Item extends InstanceKey {
  readonly fields: Fields;
  readonly lastDirtyTimestamp: number | undefined;
  readonly origin: Origin;
  /** Absent from Java peers, whose writes count as made on arrival. */
  readonly versions: ItemVersions | undefined;
}

const OK: ItemResult = { statusCode: 200 };
const NOT_FOUND: ItemResult = { statusCode: 404 };

/** Applies the items of a peer's batch. */
export class BatchReceiver {
  constructor(private readonly context: ClusterContext) {}

  /** A bad item gets an error status of its own, and does not fail the batch. */
  apply(fields: Fields, origin: Origin, versions: ItemVersions | undefined): ItemResult {
    try {
      return this.dispatch({
        app: requireText(fields.appName, 'appName').toUpperCase(),
        id: requireText(fields.id, 'id'),
        lastDirtyTimestamp: readLong(fields.lastDirtyTimestamp, 'lastDirtyTimestamp'),
        fields,
        origin,
        versions,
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

  private heartbeat({ app, id, lastDirtyTimestamp, origin, versions }: Item): ItemResult {
    const { registry, store } = this.context;
    const outcome = registry.renew(app, id, { lastDirtyTimestamp, origin, ageMs: versions?.ageMs });
    if (outcome === 'needs-record') return NOT_FOUND;
    const entry = outcome === 'sender-outdated' ? store.entries.get(app, id) : undefined;
    return entry ? { statusCode: 409, responseEntity: fullFields(currentInstance(entry)) } : OK;
  }

  private register(item: Item): ItemResult {
    const { app, fields, origin, versions } = item;
    const record = readInstance(fields.instanceInfo, this.context.clock.now(), app);
    if (versions) {
      const versioned = { reportedStatus: requireStatus(item), override: overrideOf(record) };
      this.context.merger.merge({ record, ...versioned, ...versions }, origin);
    } else {
      const { registry, store } = this.context;
      registry.register(withLostOverride(withAmazonId(record), store), origin);
    }
    return OK;
  }

  private cancel(item: Item): ItemResult {
    const { app, id, origin, versions } = item;
    const isKnown = this.context.store.entries.get(app, id) !== undefined;
    if (versions) this.context.merger.mergeCancel(item, versions.recordVersion, origin);
    else this.context.registry.cancel(app, id, origin);
    return isKnown ? OK : NOT_FOUND;
  }

  private override(item: Item, override: InstanceStatus | undefined): ItemResult {
    const { app, id, origin, versions } = item;
    const { registry, merger, store } = this.context;
    if (!versions) {
      const isKnown = override
        ? registry.setOverride(app, id, override, item)
        : registry.removeOverride(app, id, statusOf(item) ?? 'UNKNOWN', item);
      return isKnown ? OK : NOT_FOUND;
    }
    const entry = store.entries.get(app, id);
    if (entry) merger.mergeOverride(entry, { override, ...versions }, origin);
    return entry ? OK : NOT_FOUND;
  }
}

export function overrideOf({ overriddenStatus }: InstanceInfo): InstanceStatus | undefined {
  return overriddenStatus === 'UNKNOWN' ? undefined : overriddenStatus;
}

/**
 * Edgware cannot read the override in our listings and answers, and keeps only the status. This
 * puts the override back into such a record, so that its status is not taken for the instance's
 * own. Any other record is returned as it is.
 */
export function withLostOverride(record: InstanceInfo, store: InstanceStore): InstanceInfo {
  const override = store.entries.get(record.app, idOf(record))?.override;
  // A record that is UP without an override may mean that the override was removed. Treating it so
  // is harmless, since the instance is served as UP either way.
  const isLost = override === record.status && override !== 'UP' && !overrideOf(record);
  return isLost ? { ...record, overriddenStatus: override } : record;
}

function statusOf({ fields }: Item): InstanceStatus | undefined {
  return readWord(readText(fields.status, 'status'), INSTANCE_STATUSES);
}

function requireStatus(item: Item): InstanceStatus {
  const status = statusOf(item);
  if (!status) throw new ProtocolError('Missing status');
  return status;
}
