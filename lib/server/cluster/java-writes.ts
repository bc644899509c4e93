import type { Fields } from '../../protocol/fields.js';
import type { InstanceStatus } from '../../protocol/instance.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { hasCrashed } from '../registry/crash-verdict.js';
import { currentInstance, type Entry } from '../registry/entry.js';
import type { Action } from './peer-protocol.js';

/**
 * An older crash verdict is not sent, because the instance may have registered at the peer again.
 */
const MAX_VERDICT_DELAY_MS = 5000;

interface JavaWrite {
  readonly action: Action;
  readonly fields: Fields;
}

/**
 * The writes that make a Java peer serve the entry as this node does. Java has no versions: it
 * applies them in order, and the last one decides the status.
 */
export function javaWrites(
  entry: Entry,
  changed: { readonly record: boolean; readonly override: boolean },
  waitedMs: number,
): JavaWrite[] {
  // A verdict has a very old timestamp, which Java would ignore unless the instance is cancelled
  // first.
  if (hasCrashed(entry) && changed.record) {
    if (waitedMs + entry.lease.pausedMs <= MAX_VERDICT_DELAY_MS)
      return [{ action: 'Cancel', fields: {} }, registration(entry)];
    // A registration would only renew the dead record there. `copyChangesFromJava` follows up.
    if (!changed.override) return [];
  }
  const { override } = entry;
  const { lastDirtyTimestamp, status, overriddenStatus } = entry.instance;
  const statusWrite = (action: Action, value: InstanceStatus): JavaWrite => ({
    action,
    fields: { lastDirtyTimestamp, status: value },
  });
  const removal = statusWrite('DeleteStatusOverride', status);

  // Java would go on showing the override that this node has stopped showing.
  if (override && override !== overriddenStatus) return [removal, registration(entry)];
  // The instance has stopped since the override was set, so its record must come last.
  if (override && override !== status) {
    return [
      ...(changed.override ? [statusWrite('StatusUpdate', override)] : []),
      registration(entry),
    ];
  }
  const writes = changed.record ? [registration(entry)] : [];
  if (!changed.override) return writes;
  if (override) return [...writes, statusWrite('StatusUpdate', override)];
  // A peer that has lost the override would ignore its removal, and keep the overridden status.
  return [...writes, statusWrite('StatusUpdate', status), removal];
}

/** Edgware reads only `overriddenstatus`. Later releases read both spellings. */
function registration(entry: Entry): JavaWrite {
  const { overriddenStatus, ...otherFields } = fullFields(currentInstance(entry));
  const { lastDirtyTimestamp, status } = entry.instance;
  const instanceInfo = { overriddenstatus: overriddenStatus, ...otherFields };
  return { action: 'Register', fields: { lastDirtyTimestamp, status, instanceInfo } };
}
