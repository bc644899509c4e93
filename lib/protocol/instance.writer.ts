import type { Fields } from './fields.js';
import type { DataCenterInfo, InstanceInfo, Metadata } from './instance.js';

const OWN_DATA_CENTER_CLASS = 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo';
const AMAZON_CLASS = 'com.netflix.appinfo.AmazonInfo';
const EMPTY_METADATA: Metadata = { '@class': 'java.util.Collections$EmptyMap' };
const COMPACT_AMAZON_KEYS = new Set([
  'instance-id',
  'public-ipv4',
  'public-hostname',
  'local-ipv4',
  'availability-zone',
]);

/**
 * The instance as Java's server writes it, key order and value types included. Never add a key:
 * Spring's client rejects a whole listing for one that it does not know.
 */
export function fullFields(instance: InstanceInfo): Fields {
  const lease = instance.leaseInfo;
  return {
    instanceId: instance.instanceId,
    hostName: instance.hostName,
    app: instance.app,
    ipAddr: instance.ipAddr,
    sid: instance.sid,
    status: instance.status,
    overriddenStatus: instance.overriddenStatus,
    port: portFields(instance.port, instance.portEnabled),
    securePort: portFields(instance.securePort, instance.securePortEnabled),
    countryId: instance.countryId,
    dataCenterInfo: dataCenterFields(instance.dataCenterInfo),
    leaseInfo: {
      renewalIntervalInSecs: lease.renewalIntervalInSecs,
      durationInSecs: lease.durationInSecs,
      registrationTimestamp: lease.registrationTimestamp,
      lastRenewalTimestamp: lease.lastRenewalTimestamp,
      evictionTimestamp: lease.evictionTimestamp,
      serviceUpTimestamp: lease.serviceUpTimestamp,
    },
    metadata: Object.keys(instance.metadata).length > 0 ? instance.metadata : EMPTY_METADATA,
    appGroupName: instance.appGroupName,
    homePageUrl: instance.homePageUrl,
    statusPageUrl: instance.statusPageUrl,
    healthCheckUrl: instance.healthCheckUrl,
    secureHealthCheckUrl: instance.secureHealthCheckUrl,
    vipAddress: instance.vipAddress,
    secureVipAddress: instance.secureVipAddress,
    isCoordinatingDiscoveryServer: String(instance.isCoordinatingDiscoveryServer),
    lastUpdatedTimestamp: String(instance.lastUpdatedTimestamp),
    lastDirtyTimestamp: String(instance.lastDirtyTimestamp),
    actionType: instance.actionType,
    asgName: instance.asgName,
  };
}

/** What is left of an instance under `X-Eureka-Accept: compact`. */
export function compactFields(instance: InstanceInfo): Fields {
  const { name, metadata = {} } = instance.dataCenterInfo;
  const kept = Object.entries(metadata).filter(([key]) => COMPACT_AMAZON_KEYS.has(key));
  return {
    instanceId: instance.instanceId,
    app: instance.app,
    ipAddr: instance.ipAddr,
    vipAddress: instance.vipAddress,
    secureVipAddress: instance.secureVipAddress,
    dataCenterInfo: dataCenterFields({ name, metadata: Object.fromEntries(kept) }),
    hostName: instance.hostName,
    status: instance.status,
    lastUpdatedTimestamp: instance.lastUpdatedTimestamp,
    actionType: instance.actionType,
    asgName: instance.asgName,
    port: portFields(instance.port, instance.portEnabled),
    securePort: portFields(instance.securePort, instance.securePortEnabled),
  };
}

function portFields(port: number, enabled: boolean): Fields {
  return { $: port, '@enabled': String(enabled) };
}

function dataCenterFields({ name, metadata = {} }: DataCenterInfo): Fields {
  return name === 'Amazon'
    ? { '@class': AMAZON_CLASS, name, metadata }
    : { '@class': OWN_DATA_CENTER_CLASS, name };
}
