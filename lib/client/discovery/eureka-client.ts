import { Injectable } from '@nestjs/common';
import { printable } from '../../common/log-text.js';
import type { Application, InstanceInfo, InstanceStatus } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { CacheRefresher } from './cache-refresher.js';
import { FetchAnnouncer } from './fetch-announcer.js';
import { RegistryCache } from './registry-cache.js';
import { toServiceInstance } from './service-instance.js';

/** Eureka's own lookups on the local copy of the registry. Names match in any case; ids do not. */
@Injectable()
export class EurekaClient {
  /**
   * The next round-robin position in each list. It is dropped with the list when the service
   * changes.
   */
  private readonly turns = new WeakMap<readonly InstanceInfo[], number>();

  /** @internal */
  constructor(
    private readonly settings: ClientSettings,
    private readonly cache: RegistryCache,
    private readonly refresher: CacheRefresher,
    private readonly announcer: FetchAnnouncer,
  ) {}

  /** Every app that has instances in the own region, in name order. */
  getApplications(): Application[] {
    return this.getApplicationsForARegion(this.settings.client.region);
  }

  /** The same for any region. One that is not fetched has none. */
  getApplicationsForARegion(region: string): Application[] {
    const byApp = this.cache.byRegion.get(region.toLowerCase())?.byApp;
    if (!byApp) return [];
    return byApp
      .names()
      .sort()
      .map((name) => ({ name, instances: byApp.get(name) }));
  }

  /** The own region, then those of `eureka.client.fetch-remote-regions-registry`, in lower case. */
  getAllKnownRegions(): string[] {
    return [...this.cache.byRegion.keys()];
  }

  getApplication(appName: string): Application | undefined {
    const name = appName.toUpperCase();
    const instances = this.cache.byApp.get(name);
    return instances.length > 0 ? { name, instances } : undefined;
  }

  /** Those of the own region, unless another is named. */
  getInstancesByVipAddress(
    vipAddress: string,
    secure: boolean = false,
    region?: string,
  ): readonly InstanceInfo[] {
    const indexes =
      region === undefined ? this.cache : this.cache.byRegion.get(region.toLowerCase());
    return indexes?.[secure ? 'bySecureVip' : 'byVip'].get(vipAddress.toLowerCase()) ?? [];
  }

  /** The instances with that id, of any app and any status. */
  getInstancesById(id: string): readonly InstanceInfo[] {
    return this.cache.byId.get(id);
  }

  /** Takes the instances with that VIP address in turn, except on port 0. Throws if there is none. */
  getNextServerFromEureka(vipAddress: string, secure: boolean = false): InstanceInfo {
    const instances = this.getInstancesByVipAddress(vipAddress, secure);
    // A random start keeps all callers from landing on the same instance after a change.
    const turn = this.turns.get(instances) ?? Math.floor(Math.random() * instances.length);
    const inTurn = [...instances.slice(turn), ...instances.slice(0, turn)];
    const skipped = inTurn.findIndex((info) => toServiceInstance(info).port !== 0);
    const instance = inTurn[skipped];
    if (!instance) throw new Error(`No instance has the VIP address "${printable(vipAddress)}"`);
    this.turns.set(instances, (turn + skipped + 1) % instances.length);
    return instance;
  }

  /** This instance's status at the last fetch, overrides included; `UNKNOWN` if it was not there. */
  getInstanceRemoteStatus(): InstanceStatus {
    return this.announcer.remoteStatus;
  }

  /** Fetches now. Rejects if no registry answers, or if this app does not fetch. */
  async refresh(): Promise<void> {
    if (!this.settings.fetches) {
      throw new Error('Cannot refresh: the client or eureka.client.fetch-registry is off');
    }
    await this.refresher.refresh();
  }
}
