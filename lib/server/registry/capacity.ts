import { bytesOfText } from '../../common/text-memory.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import type { Limits } from '../limits.schema.js';
import type { Entry, InstanceKey } from './entry.js';
import { APP_BYTES, footprintOf } from './footprint.js';
import type { InstanceTable } from './instance-table.js';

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
  private length = 0;
  private bytes = 0;
  private remoteBytes = 0;

  constructor(
    private readonly limits: Limits,
    private readonly maxBytes: number,
    private readonly entries: InstanceTable,
  ) {}

  /** Counts `record` in place of `previous`, before it is stored; or throws and counts nothing. */
  take(record: InstanceInfo, previous?: Entry): Pick<Entry, 'length' | 'bytes'> {
    const size = sizeOf(record);
    this.checkRecord(record, size);
    const footprint = footprintOf(record);
    const instances = this.entries.size + (previous ? 0 : 1);
    const length = this.length + size.length - (previous?.length ?? 0);
    const bytes = this.bytes + footprint - (previous?.bytes ?? 0) + this.bytesIfAlone(record.app);
    const { maxInstances, maxRegistryLength } = this.limits;
    if (instances > maxInstances) throw full(`${maxInstances} instances`, 'max-instances');
    if (length > maxRegistryLength) {
      throw full(`${maxRegistryLength} characters`, 'max-registry-length');
    }
    if (bytes + this.remoteBytes > this.maxBytes) {
      throw full(`${this.maxBytes} bytes of memory`, 'max-registry-bytes');
    }
    this.length = length;
    this.bytes = bytes;
    return { length: size.length, bytes: footprint };
  }

  /** Call after the entry has left the table. */
  release({ app, length, bytes }: Entry): void {
    this.length -= length;
    this.bytes -= bytes + this.bytesIfAlone(app);
  }

  /** Counts a change in what remote regions hold, if it fits. They may fill half of the room. */
  takeRemote(growth: number): boolean {
    const room = Math.min(this.maxBytes / 2, this.maxBytes - this.bytes);
    if (this.remoteBytes + growth > room) return false;
    this.remoteBytes += growth;
    return true;
  }

  checkKey({ app, id }: InstanceKey): void {
    this.checkName('app', app);
    this.checkName('the id', id);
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

function full(room: string, key: string): RegistryFullError {
  return new RegistryFullError(`The registry is full at ${room} (eureka.server.limits.${key})`);
}
