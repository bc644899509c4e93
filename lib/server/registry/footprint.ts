import { bytesOfText } from '../../common/text-memory.js';
import { idOf, type InstanceInfo, type Metadata } from '../../protocol/instance.js';
import type { InstanceKey } from './entry.js';

/** The entry, its lease, and its places in the store, the delta, the wheel and the digest. */
const INSTANCE_BYTES = 920;
/** An app's tables in the store, the delta, the crash check and the indexes of names. */
export const APP_BYTES = 2000;
/** A VIP's tables in the index for lookups and in that for watchers. */
const VIP_BYTES = 600;
/** The object itself, which V8 may turn into a hash table. */
const METADATA_BYTES = 140;
/** A key that no other record has takes a hidden class, or a slot in a sparse hash table. */
const METADATA_KEY_BYTES = 120;
/** V8 stores keys that are small whole numbers in an array, with a slot for each number below. */
const ARRAY_INDEX = /^\d{1,9}$/;
const MAX_ARRAY_SLOTS = 5000;
const SLOT_BYTES = 12;
/** A small object about an instance, and its place in a map. */
const KEYED_ITEM_BYTES = 160;

/**
 * A high estimate of the heap that an instance takes. It depends on the content alone, so what
 * fitted before a restart fits after it.
 */
export function footprintOf(record: InstanceInfo): number {
  const { app, vipAddress, secureVipAddress } = record;
  return ownFootprintOf(record) + bytesOfVips(vipAddress, app) + bytesOfVips(secureVipAddress, app);
}

/** The same without its VIPs' places in the indexes, which it may share with others. */
export function ownFootprintOf(record: InstanceInfo): number {
  // A table keeps the id of the first registration as its key, beside that of the latest.
  let bytes = INSTANCE_BYTES + bytesOfText(idOf(record));
  for (const text of textsOf(record)) if (text) bytes += bytesOfText(text);
  return bytes + bytesOfMetadata(record.metadata) + bytesOfMetadata(record.dataCenterInfo.metadata);
}

/** The heap taken by a small item that is stored under an instance's key, such as a tombstone. */
export function footprintOfKey({ app, id }: InstanceKey): number {
  return KEYED_ITEM_BYTES + 2 * (bytesOfText(app) + bytesOfText(id));
}

function textsOf(record: InstanceInfo): (string | undefined)[] {
  return [
    record.app,
    record.instanceId,
    record.hostName,
    record.ipAddr,
    record.appGroupName,
    record.asgName,
    record.sid,
    record.homePageUrl,
    record.statusPageUrl,
    record.healthCheckUrl,
    record.secureHealthCheckUrl,
    record.vipAddress,
    record.secureVipAddress,
  ];
}

/** What the indexes take for a list of VIPs in one app. */
export function bytesOfVips(list: string | undefined, app: string): number {
  // The usual VIP is the app's name, which is counted once for the whole app.
  if (!list || list === app || list === app.toLowerCase()) return 0;
  return list.split(',').length * VIP_BYTES + 3 * bytesOfText(list);
}

export function bytesOfMetadata(metadata: Metadata | undefined): number {
  let bytes = 0;
  let slots = 0;
  for (const key in metadata) {
    bytes += METADATA_KEY_BYTES + bytesOfText(key) + bytesOfText(metadata[key] ?? '');
    if (ARRAY_INDEX.test(key)) slots = Math.max(slots, Number(key));
  }
  return bytes === 0 ? 0 : METADATA_BYTES + bytes + Math.min(slots, MAX_ARRAY_SLOTS) * SLOT_BYTES;
}
