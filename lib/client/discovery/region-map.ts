import type { InstanceInfo } from '../../protocol/instance.js';
import type { ClientSettings } from '../client-settings.js';
import { findList, foldName } from '../transport/endpoint.js';

type RegionSettings = Pick<
  ClientSettings['client'],
  'region' | 'availabilityZones' | 'fetchRemoteRegionsRegistry'
>;

/** Tells which of the fetched regions an instance belongs to, by its Amazon zone. */
export class RegionMap {
  /** In lower case, as is `remote`. */
  readonly own: string;
  readonly remote: readonly string[];
  private readonly regionByZone = new Map<string, string>();

  constructor({ region, availabilityZones, fetchRemoteRegionsRegistry }: RegionSettings) {
    this.own = region.toLowerCase();
    const fetched = new Set(fetchRemoteRegionsRegistry.map((name) => name.toLowerCase()));
    this.remote = [...fetched].filter((name) => name !== this.own);
    for (const name of [...this.remote, this.own]) {
      for (const zone of findList(availabilityZones, name) ?? []) {
        this.regionByZone.set(foldName(zone), name);
      }
    }
  }

  /** The own region for any instance that cannot be placed in a remote one. */
  regionOf({ dataCenterInfo }: InstanceInfo): string {
    const zone = dataCenterInfo.metadata?.['availability-zone'];
    if (!zone || this.remote.length === 0) return this.own;
    const region = this.regionByZone.get(foldName(zone)) ?? zone.slice(0, -1).toLowerCase();
    return this.remote.includes(region) ? region : this.own;
  }
}
