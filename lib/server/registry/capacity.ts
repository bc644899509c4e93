import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import type { Limits } from '../limits.schema.js';
import type { Entry, InstanceKey } from './entry.js';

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
  private instances = 0;
  private length = 0;

  constructor(private readonly limits: Limits) {}

  /** Counts `record` in place of `previous`, and returns its length; or throws and counts nothing. */
  take(record: InstanceInfo, previous?: Entry): number {
    const size = sizeOf(record);
    this.checkRecord(record, size);
    const instances = this.instances + (previous ? 0 : 1);
    const length = this.length + size.length - (previous?.length ?? 0);
    const { maxInstances, maxRegistryLength } = this.limits;
    if (instances > maxInstances) throw full(`${maxInstances} instances`, 'max-instances');
    if (length > maxRegistryLength) {
      throw full(`${maxRegistryLength} characters`, 'max-registry-length');
    }
    this.instances = instances;
    this.length = length;
    return size.length;
  }

  release({ length }: Entry): void {
    this.instances--;
    this.length -= length;
  }

  checkKey({ app, id }: InstanceKey): void {
    this.checkName('app', app);
    this.checkName('the id', id);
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

function full(room: string, key: string): RegistryFullError {
  return new RegistryFullError(`The registry is full at ${room} (eureka.server.limits.${key})`);
}
