import { isFields } from '../../protocol/fields.js';
import { type Applications, type InstanceInfo } from '../../protocol/instance.js';

/** Fields that change although the instance has not, and so are ignored when comparing. */
const BOOKKEEPING: ReadonlySet<string> = new Set<keyof InstanceInfo>([
  'leaseInfo',
  'lastUpdatedTimestamp',
  'lastDirtyTimestamp',
  'actionType',
  'isCoordinatingDiscoveryServer',
]);

export function instancesIn(...listings: Applications[]): InstanceInfo[] {
  // flatMap is slow enough to stall the event loop on a large registry.
  const all: InstanceInfo[] = [];
  for (const { applications } of listings) {
    for (const { instances } of applications) for (const instance of instances) all.push(instance);
  }
  return all;
}

/** Lower-cased, as lookups ignore case. */
export function splitVips(addresses: string | undefined): string[] {
  const names = addresses?.toLowerCase().split(',') ?? [];
  return names.map((name) => name.trim()).filter((name) => name !== '');
}

/** It may run for every record of a listing, so it copies nothing. */
export function isSameToCallers(a: InstanceInfo, b: InstanceInfo): boolean {
  return (
    a.leaseInfo.renewalIntervalInSecs === b.leaseInfo.renewalIntervalInSecs &&
    a.leaseInfo.durationInSecs === b.leaseInfo.durationInSecs &&
    isEqual(a, b, BOOKKEEPING)
  );
}

function isEqual(a: unknown, b: unknown, ignored?: ReadonlySet<string>): boolean {
  if (a === b) return true;
  if (!isFields(a) || !isFields(b)) return false;
  let extraKeys = 0;
  for (const key in a) {
    extraKeys++;
    if (a[key] === b[key] || ignored?.has(key)) continue;
    if (!isEqual(a[key], b[key])) return false;
  }
  for (const _ in b) extraKeys--;
  return extraKeys === 0;
}
