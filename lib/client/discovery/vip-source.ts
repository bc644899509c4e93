import { type Observable, tap } from 'rxjs';
import { printable } from '../../common/log-text.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import type { ClientSettings } from '../client-settings.js';
import type { ContactRecord } from '../monitoring/contact-record.js';
import { DEFAULT_ZONE, type Endpoint, sharedLoginOf, urlAt } from '../transport/endpoint.js';
import type { RegistryApi } from '../transport/registry-api.js';
import type { ServerCluster } from '../transport/server-cluster.js';
import type { ServerEndpoints } from '../transport/server-endpoints.js';
import type { ServerSource } from '../transport/server-resolver.js';
import { instancesIn } from './instance-records.js';
import type { RegistryCache } from './registry-cache.js';

interface ClientParts {
  readonly api: RegistryApi;
  readonly cache: RegistryCache;
  readonly fetches: ContactRecord;
  readonly endpoints: ServerEndpoints;
}

/** Fills a cluster with the registries that are `UP` under a VIP address. */
export class VipSource implements ServerSource {
  readonly periodMs: number;
  readonly longestRetryMs: number;
  readonly outageLines: ServerSource['outageLines'];
  readonly invalidations: Observable<void>;
  private distrustsCache = false;

  constructor(
    private readonly settings: ClientSettings,
    private readonly vip: string,
    private readonly cluster: ServerCluster,
    private readonly parts: ClientParts,
  ) {
    this.periodMs = this.longestRetryMs = settings.client.transport.asyncResolverRefreshIntervalMs;
    this.outageLines = {
      begun: `Cannot find the registries of the VIP address ${printable(vip)}, and will keep trying`,
      ended: `Found the registries of the VIP address ${printable(vip)}`,
    };
    // The cache is fed by these registries, so it is out of date once none of them answers.
    this.invalidations = cluster.outages.pipe(tap(() => (this.distrustsCache = true)));
  }

  async update(signal: AbortSignal): Promise<void> {
    let found = this.endpointsOf(this.cached());
    if (found.length === 0) {
      found = this.endpointsOf(instancesIn(await this.parts.api.fetchRegistries(this.vip, signal)));
    }
    this.cluster.replace(found);
    if (found.length === 0) throw new Error('no usable one is UP, so the service URLs stand in');
    this.distrustsCache = false;
  }

  private cached(): readonly InstanceInfo[] {
    const { cache, fetches } = this.parts;
    const { applicationsResolverDataStalenessThresholdSeconds: limit } =
      this.settings.client.transport;
    const isFresh = !this.distrustsCache && (fetches.ageSeconds ?? Infinity) < limit;
    return isFresh ? cache.byVip.get(this.vip.toLowerCase()) : [];
  }

  private endpointsOf(instances: readonly InstanceInfo[]): Endpoint[] {
    const client = this.parts.endpoints.config;
    const configured = this.parts.endpoints.all();
    const needsTls = configured.length > 0 && configured.every(({ url }) => /^https:/.test(url));
    const found = new Map<string, Endpoint>();
    for (const instance of instances) {
      const { status, securePortEnabled: isSecure, dataCenterInfo, metadata } = instance;
      const url = urlAt(
        isSecure ? 'https' : 'http',
        client.transport.applicationsResolverUseIp ? instance.ipAddr : instance.hostName,
        isSecure ? instance.securePort : instance.port,
        client.eurekaServerUrlContext,
      );
      if (!url || status !== 'UP' || (needsTls && !isSecure)) continue;
      // Credentials in a service URL are sent only to that URL's origin.
      const owner = configured.find((known) => new URL(known.url).origin === new URL(url).origin);
      const zone = dataCenterInfo.metadata?.['availability-zone'] ?? metadata.zone ?? DEFAULT_ZONE;
      found.set(url, { url, zone, authorization: owner?.authorization ?? sharedLoginOf(client) });
    }
    return [...found.values()].sort((a, b) => a.url.localeCompare(b.url));
  }
}
