import { looksSecret, MASK, maskUrls } from '../../../config/secrets.js';
import type { InstanceInfo, Metadata } from '../../../protocol/instance.js';
import { hasCrashed } from '../../registry/crash-verdict.js';
import type { Entry } from '../../registry/entry.js';
import { isReplicated } from '../../registry/origin.js';
import { zoneOf } from '../../registry/zone.js';
import type { ServerNode } from '../../server-node.js';
import type { InstanceDetail, InstanceRow, Pairs } from '../views.js';
import { failedChecksOf, latestEventsOf } from './history.js';

export function addressOf(instance: InstanceInfo): string {
  const { hostName, port, securePort, securePortEnabled } = instance;
  const host = hostName.includes(':') && !hostName.startsWith('[') ? `[${hostName}]` : hostName;
  return `${host}:${securePortEnabled ? securePort : port}`;
}

export function shownPairs(metadata: Metadata = {}): Pairs {
  return Object.entries(metadata).map(([key, value]) => [key, shown(key, value)]);
}

export function dataCenterOf({ dataCenterInfo }: InstanceInfo): Pairs {
  return [['Data center', dataCenterInfo.name], ...shownPairs(dataCenterInfo.metadata)];
}

export function rowsOf(entries: readonly Entry[], node: ServerNode): InstanceRow[] {
  const failedChecks = failedChecksOf(node.journal, entries);
  return entries.map((entry) => rowOf(entry, node, failedChecks.get(entry)));
}

function rowOf(
  entry: Entry,
  { clock, journal }: ServerNode,
  failedChecks?: readonly string[],
): InstanceRow {
  const { app, id, instance, override, lease } = entry;
  const now = clock.monotonic();
  return {
    app,
    id,
    status: instance.status,
    override,
    hasCrashed: hasCrashed(entry),
    isFlapping: journal.flapping.has(entry),
    failedChecks,
    address: addressOf(instance),
    zone: zoneOf(instance),
    leaseAgeMs: lease.ageMs(clock),
    leaseDurationMs: lease.durationMs,
    lease: now > lease.endsAt ? 'expired' : lease.isSilentAt(now) ? 'late' : 'fresh',
  };
}

export function detailOf(entry: Entry, node: ServerNode): InstanceDetail {
  const { instance, lease } = entry;
  return {
    ...rowOf(entry, node, failedChecksOf(node.journal, [entry]).get(entry)),
    reportedStatus: entry.reportedStatus,
    history: latestEventsOf(node.journal, entry.app, entry.id),
    renewalIntervalMs: lease.intervalMs,
    renewsAtPeer: isReplicated(lease.origin),
    registeredAt: instance.leaseInfo.registrationTimestamp,
    upSince: instance.leaseInfo.serviceUpTimestamp,
    network: present({
      Host: instance.hostName,
      'IP address': instance.ipAddr,
      Port: instance.portEnabled ? String(instance.port) : undefined,
      'Secure port': instance.securePortEnabled ? String(instance.securePort) : undefined,
      Zone: zoneOf(instance),
      VIP: instance.vipAddress,
      'Secure VIP': instance.secureVipAddress,
      'App group': instance.appGroupName,
      'Auto-scaling group': instance.asgName,
    }),
    urls: present({
      'Home page': instance.homePageUrl,
      'Status page': instance.statusPageUrl,
      'Health check': instance.healthCheckUrl,
      'Secure health check': instance.secureHealthCheckUrl,
    }),
    metadata: shownPairs(instance.metadata),
    dataCenter: dataCenterOf(instance),
  };
}

/** Services put logins in their metadata and URLs. */
function shown(key: string, value: string): string {
  return looksSecret(key) ? MASK : maskUrls(value);
}

function present(fields: Record<string, string | undefined>): Pairs {
  return Object.entries(fields).flatMap(([name, value]) =>
    value ? [[name, shown(name, value)] as const] : [],
  );
}
