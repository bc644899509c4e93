import { bytesOfText } from '../../common/text-memory.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import type { Limits } from '../limits.schema.js';
import type { Entry, InstanceKey } from './entry.js';
import { APP_BYTES, ownFootprintOf } from './footprint.js';
import type { InstanceTable } from './instance-table.js';
import { MetadataPool } from './metadata-pool.js';
import { VipUses } from './vip-uses.js';

/** An instance's places in the digest and in listings. */
const LISTED_BYTES = 50;

const NAMES = [
  'app',
  'instanceId',
  'hostName',
  'ipAddr',
  'appGroupName',
  'asgName',
  'sid',
] as const;
const URLS = [
  'homePageUrl',
  'statusPageUrl',
  'healthCheckUrl',
  'secureHealthCheckUrl',
  'vipAddress',
  'secureVipAddress',
] as const;

/** The record is within its limits, but the registry has no room for it. */
export class RegistryFullError extends ProtocolError {}

/** Keeps each record, and their sum, within the limits. */
export class Capacity {
  /** Whether a record has been refused for lack of room. */
  hasRefused = false;
  readonly metadata = new MetadataPool();
  private isOverdraftAllowed = false;
  private readonly vips = new VipUses();
  private length = 0;
  private bytes = 0;
  private remoteBytes = 0;

  constructor(
    private readonly limits: Limits,
    private readonly maxBytes: number,
    private readonly entries: InstanceTable,
  ) {}

  get isOverdrawn(): boolean {
    return this.localBytes > this.maxBytes;
  }

  /** The further memory that the records will take once the lazily built indexes exist. */
  get deferredBytes(): number {
    const { size, apps } = this.entries;
    return this.vips.bytes + size * LISTED_BYTES + (apps.size * APP_BYTES) / 2;
  }

  /** Lets the writes pass the memory budget. The caller has made sure that the heap has room. */
  overdraw(write: () => void): void {
    this.isOverdraftAllowed = true;
    try {
      write();
    } finally {
      this.isOverdraftAllowed = false;
    }
  }

  /** Counts `record` in place of `previous`, before it is stored; or throws and counts nothing. */
  take(record: InstanceInfo, previous?: Entry): Pick<Entry, 'length' | 'bytes'> {
    const size = sizeOf(record);
    this.checkRecord(record, size);
    const footprint = ownFootprintOf(record);
    const instances = this.entries.size + (previous ? 0 : 1);
    const length = this.length + size.length - (previous?.length ?? 0);
    const bytes = this.bytes + footprint - (previous?.bytes ?? 0) + this.bytesIfAlone(record.app);
    const { maxInstances, maxRegistryLength } = this.limits;
    if (instances > maxInstances) throw this.full(`${maxInstances} instances`, 'max-instances');
    if (length > maxRegistryLength) {
      throw this.full(`${maxRegistryLength} characters`, 'max-registry-length');
    }
    // After an overdraft, an instance may still be replaced by one that is no larger.
    const maxBytes = Math.max(this.maxBytes - this.remoteBytes, this.localBytes);
    this.countShared(record, previous?.instance);
    if (bytes + this.sharedBytes > maxBytes && !this.isOverdraftAllowed) {
      this.countShared(previous?.instance, record);
      throw this.full(`${this.maxBytes} bytes of memory`, 'max-registry-bytes');
    }
    this.length = length;
    this.bytes = bytes;
    return { length: size.length, bytes: footprint };
  }

  /** Call after the entry has left the table. */
  release({ app, instance, length, bytes }: Entry): void {
    this.countShared(undefined, instance);
    this.length -= length;
    this.bytes -= bytes + this.bytesIfAlone(app);
  }

  /** Counts a change in what remote regions hold, if it fits. They may fill half of the room. */
  takeRemote(growth: number): boolean {
    const room = Math.min(this.maxBytes / 2, this.maxBytes - this.localBytes);
    if (growth > 0 && this.remoteBytes + growth > room) return false;
    this.remoteBytes += growth;
    return true;
  }

  checkKey({ app, id }: InstanceKey): void {
    this.checkName('app', app);
    this.checkName('the id', id);
  }

  private get localBytes(): number {
    return this.bytes + this.sharedBytes;
  }

  /**
   * Corrects the sum of the footprints: each VIP is added once, and shared metadata is subtracted.
   */
  private get sharedBytes(): number {
    return this.vips.bytes - this.metadata.savedBytes;
  }

  private countShared(added: InstanceInfo | undefined, removed: InstanceInfo | undefined): void {
    if (added) this.vips.count(added, 1);
    if (removed) this.vips.count(removed, -1);
    if (added?.metadata === removed?.metadata) return;
    if (added) this.metadata.count(added.metadata, 1);
    if (removed) this.metadata.count(removed.metadata, -1);
  }

  private full(room: string, key: string): RegistryFullError {
    this.hasRefused = true;
    return new RegistryFullError(`The registry is full at ${room} (eureka.server.limits.${key})`);
  }

  private bytesIfAlone(app: string): number {
    return this.entries.apps.has(app) ? 0 : bytesOfApp(app);
  }

  private checkName(field: string, name = ''): void {
    check(field, name.length, this.limits.maxNameLength, 'characters', 'max-name-length');
  }

  private checkRecord(record: InstanceInfo, { entries, metadataLength }: Size): void {
    const { maxUrlLength, maxMetadataEntries, maxMetadataLength, maxLeaseSeconds } = this.limits;
    for (const field of NAMES) this.checkName(field, record[field]);
    this.checkName('the id', idOf(record));
    for (const field of URLS) {
      check(field, record[field]?.length ?? 0, maxUrlLength, 'characters', 'max-url-length');
    }
    check('metadata', entries, maxMetadataEntries, 'keys', 'max-metadata-entries');
    check('metadata', metadataLength, maxMetadataLength, 'characters', 'max-metadata-length');
    const { durationInSecs, renewalIntervalInSecs } = record.leaseInfo;
    const seconds = Math.max(durationInSecs, renewalIntervalInSecs);
    check('leaseInfo', seconds, maxLeaseSeconds, 'seconds', 'max-lease-seconds');
  }
}

interface Size {
  readonly entries: number;
  readonly metadataLength: number;
  readonly length: number;
}

export function sizeOf(record: InstanceInfo): Size {
  let entries = 0;
  let metadataLength = 0;
  for (const metadata of [record.metadata, record.dataCenterInfo.metadata]) {
    for (const key in metadata) {
      entries++;
      metadataLength += key.length + (metadata[key]?.length ?? 0);
    }
  }
  let length = metadataLength;
  for (const field of NAMES) length += record[field]?.length ?? 0;
  for (const field of URLS) length += record[field]?.length ?? 0;
  return { entries, metadataLength, length };
}

function check(field: string, size: number, limit: number, unit: string, key: string): void {
  if (size <= limit) return;
  throw new ProtocolError(`${field} has more than ${limit} ${unit} (eureka.server.limits.${key})`);
}

/** Each of an app's tables may have its own copy of the name. */
export function bytesOfApp(app: string): number {
  return APP_BYTES + 8 * bytesOfText(app);
}
