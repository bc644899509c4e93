import { isDeepStrictEqual } from 'node:util';
import { type Applications, idOf, type InstanceInfo } from '../../protocol/instance.js';

/** Unique across apps. A record cannot hold the separator, which XML could not carry. */
export function keyOf(instance: InstanceInfo): string {
  return `${instance.app}\0${idOf(instance)}`;
}

export function instancesIn({ applications }: Applications): InstanceInfo[] {
  return applications.flatMap(({ instances }) => instances);
}

/** Lower-cased, as lookups ignore case. */
export function splitVips(addresses: string | undefined): string[] {
  const names = addresses?.toLowerCase().split(',') ?? [];
  return names.map((name) => name.trim()).filter((name) => name !== '');
}

/** Timestamps move with every heartbeat, and mean nothing to a caller. */
export function isSameToCallers(a: InstanceInfo, b: InstanceInfo): boolean {
  return isDeepStrictEqual(withoutTimes(a), withoutTimes(b));
}

export function withoutTimes(instance: InstanceInfo): object {
  const { renewalIntervalInSecs, durationInSecs } = instance.leaseInfo;
  return {
    ...instance,
    leaseInfo: [renewalIntervalInSecs, durationInSecs],
    lastUpdatedTimestamp: 0,
    lastDirtyTimestamp: 0,
    actionType: undefined,
    isCoordinatingDiscoveryServer: false,
  };
}
