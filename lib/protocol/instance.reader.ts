import {
  type Fields,
  isFields,
  readFields,
  readFlag,
  readInt,
  readLong,
  readText,
  readWord,
} from './fields.js';
import {
  ACTION_TYPES,
  DATA_CENTER_NAMES,
  type DataCenterInfo,
  INSTANCE_STATUSES,
  type InstanceInfo,
  type InstanceStatus,
  type LeaseInfo,
  type Metadata,
} from './instance.js';
import { ProtocolError } from './protocol.error.js';

const DEFAULT_PORT = 7001;
const DEFAULT_SECURE_PORT = 7002;
const DEFAULT_RENEWAL_SECONDS = 30;
const DEFAULT_LEASE_SECONDS = 90;
/**
 * Spring's client rejects a listing with a name of 50,000 bytes. Escaped, a character takes up to
 * 6.
 */
const MAX_KEY_LENGTH = 8000;
const NO_METADATA: Metadata = Object.freeze({});
const OWN_DATA_CENTER: DataCenterInfo = Object.freeze({ name: 'MyOwn' });

/**
 * Checks an instance in any of the forms that clients send and fills in Java's defaults.
 * What it returns can be written for every client. `now` stands in for missing timestamps.
 */
export function readInstance(value: unknown, now: number, expectedApp?: string): InstanceInfo {
  const fields = readFields(value, 'instance');
  if (!fields) throw new ProtocolError('Missing instance');
  const metadata = readMetadata(fields.metadata, 'metadata');
  const hostName = readText(fields.hostName, 'hostName');
  const instanceId = readText(fields.instanceId, 'instanceId') ?? legacyId(hostName, metadata);
  // The order and wording of these refusals are Java's.
  if (!instanceId && !hostName) throw new ProtocolError('Missing instanceId');
  if (!hostName) throw new ProtocolError('Missing hostname');
  const ipAddr = readText(fields.ipAddr, 'ipAddr');
  if (!ipAddr) throw new ProtocolError('Missing ip address');
  const app = readText(fields.app, 'app')?.toUpperCase();
  if (!app) throw new ProtocolError('Missing appName');
  if (expectedApp !== undefined && app !== expectedApp) {
    throw new ProtocolError(`Mismatched appName, expecting ${expectedApp} but was ${app}`);
  }
  const sid = readText(fields.sid, 'sid');

  return {
    instanceId: instanceId || undefined,
    hostName,
    app,
    ipAddr,
    sid: sid === 'na' || sid === 'unknown' ? undefined : sid,
    status: readStatus(fields.status, 'status') ?? 'UP',
    overriddenStatus:
      readStatus(fields.overriddenStatus ?? fields.overriddenstatus, 'overriddenStatus') ??
      'UNKNOWN',
    port: readPortNumber(fields.port, 'port') ?? DEFAULT_PORT,
    portEnabled: readPortEnabled(fields.port, 'port.@enabled') ?? true,
    securePort: readPortNumber(fields.securePort, 'securePort') ?? DEFAULT_SECURE_PORT,
    securePortEnabled: readPortEnabled(fields.securePort, 'securePort.@enabled') ?? false,
    countryId: readInt(fields.countryId, 'countryId') ?? 1,
    dataCenterInfo: readDataCenter(fields.dataCenterInfo),
    leaseInfo: readLease(readFields(fields.leaseInfo, 'leaseInfo') ?? {}),
    metadata,
    appGroupName: readText(fields.appGroupName, 'appGroupName')?.toUpperCase(),
    homePageUrl: readText(fields.homePageUrl, 'homePageUrl'),
    statusPageUrl: readText(fields.statusPageUrl, 'statusPageUrl'),
    healthCheckUrl: readText(fields.healthCheckUrl, 'healthCheckUrl'),
    secureHealthCheckUrl: readText(fields.secureHealthCheckUrl, 'secureHealthCheckUrl'),
    vipAddress: readText(fields.vipAddress, 'vipAddress'),
    secureVipAddress: readText(fields.secureVipAddress, 'secureVipAddress'),
    isCoordinatingDiscoveryServer:
      readFlag(fields.isCoordinatingDiscoveryServer, 'isCoordinatingDiscoveryServer') ?? false,
    lastUpdatedTimestamp: readLong(fields.lastUpdatedTimestamp, 'lastUpdatedTimestamp') ?? now,
    lastDirtyTimestamp: readLong(fields.lastDirtyTimestamp, 'lastDirtyTimestamp') ?? now,
    actionType: readWord(readText(fields.actionType, 'actionType'), ACTION_TYPES),
    asgName: readText(fields.asgName, 'asgName'),
  };
}

/** Checks text pairs, dropping Java's `@class` marker and null values. */
export function readMetadata(value: unknown, field: string): Metadata {
  const fields = readFields(value, field);
  if (!fields) return NO_METADATA;
  // Unlike assignment to an empty object, a spread keeps a key named __proto__ as plain data.
  const checked: Record<string, unknown> = { ...fields };
  let isEmpty = true;
  for (const key of Object.keys(fields)) {
    if (!readText(key, `a key of ${field}`)) throw new ProtocolError(`${field} has an empty key`);
    if (key.length > MAX_KEY_LENGTH) {
      throw new ProtocolError(`${field} has a key of more than ${MAX_KEY_LENGTH} characters`);
    }
    const text = key === '@class' ? undefined : readText(fields[key], `${field}.${key}`);
    if (text === undefined) delete checked[key];
    else checked[key] = text;
    isEmpty &&= text === undefined;
  }
  return isEmpty ? NO_METADATA : (checked as Metadata);
}

/** Early Spring clients kept their id in the metadata. */
function legacyId(hostName: string | undefined, metadata: Metadata): string | undefined {
  const id = metadata.instanceId;
  if (!id || !hostName) return id;
  return id.startsWith(hostName) ? id : `${hostName}:${id}`;
}

function readStatus(value: unknown, field: string): InstanceStatus | undefined {
  const text = readText(value, field);
  return text === undefined ? undefined : (readWord(text, INSTANCE_STATUSES) ?? 'UNKNOWN');
}

function readPortNumber(port: unknown, field: string): number | undefined {
  return readInt(isFields(port) ? port.$ : port, field);
}

function readPortEnabled(port: unknown, field: string): boolean | undefined {
  return isFields(port) ? readFlag(port['@enabled'], field) : undefined;
}

function readDataCenter(value: unknown): DataCenterInfo {
  const fields = readFields(value, 'dataCenterInfo');
  if (!fields) throw new ProtocolError('Missing dataCenterInfo');
  const text = readText(fields.name, 'dataCenterInfo.name');
  if (!text) throw new ProtocolError('Missing dataCenterInfo Name');
  const name = readWord(text, DATA_CENTER_NAMES);
  switch (name) {
    case 'MyOwn':
      return OWN_DATA_CENTER;
    case 'Netflix':
      return { name };
    case 'Amazon':
      return { name, metadata: readMetadata(fields.metadata, 'dataCenterInfo.metadata') };
    case undefined:
      throw new ProtocolError('dataCenterInfo.name must be MyOwn, Amazon or Netflix');
  }
}

function readLease(lease: Fields): LeaseInfo {
  const renewal = readInt(lease.renewalIntervalInSecs, 'leaseInfo.renewalIntervalInSecs') ?? 0;
  const duration = readInt(lease.durationInSecs, 'leaseInfo.durationInSecs') ?? 0;
  const lastRenewal = lease.lastRenewalTimestamp ?? lease.renewalTimestamp;
  return {
    renewalIntervalInSecs: renewal > 0 ? renewal : DEFAULT_RENEWAL_SECONDS,
    durationInSecs: duration > 0 ? duration : DEFAULT_LEASE_SECONDS,
    registrationTimestamp:
      readLong(lease.registrationTimestamp, 'leaseInfo.registrationTimestamp') ?? 0,
    lastRenewalTimestamp: readLong(lastRenewal, 'leaseInfo.lastRenewalTimestamp') ?? 0,
    evictionTimestamp: readLong(lease.evictionTimestamp, 'leaseInfo.evictionTimestamp') ?? 0,
    serviceUpTimestamp: readLong(lease.serviceUpTimestamp, 'leaseInfo.serviceUpTimestamp') ?? 0,
  };
}
