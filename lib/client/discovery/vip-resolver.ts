import { Logger } from '@nestjs/common';
import { BackOff } from '../../common/back-off.js';
import type { Clock } from '../../common/clock.js';
import { printable } from '../../common/log-text.js';
import { OutageLog } from '../../common/outage-log.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { within } from '../../common/within.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import type { ClientSettings } from '../client-settings.js';
import type { ContactRecord } from '../monitoring/contact-record.js';
import { DEFAULT_ZONE, type Endpoint, sharedLoginOf, urlAt } from '../transport/endpoint.js';
import type { RegistryApi } from '../transport/registry-api.js';
import type { ServerCluster } from '../transport/server-cluster.js';
import type { ServerEndpoints } from '../transport/server-endpoints.js';
import { instancesIn } from './instance-records.js';
import type { RegistryCache } from './registry-cache.js';

interface VipSources {
  readonly api: RegistryApi;
  readonly cache: RegistryCache;
  readonly fetches: ContactRecord;
  readonly endpoints: ServerEndpoints;
}

/** Fills a cluster with the registries that are `UP` under a VIP address. */
export class VipResolver {
  private readonly closing = new AbortController();
  private readonly task: PeriodicTask;
  private readonly retries: BackOff;
  private readonly outage: OutageLog;
  private first = Promise.resolve(0);
  private distrustsCache = false;

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly vip: string,
    private readonly cluster: ServerCluster,
    private readonly sources: VipSources,
  ) {
    const periodMs = settings.client.transport.asyncResolverRefreshIntervalMs;
    this.retries = new BackOff(periodMs);
    this.task = new PeriodicTask(clock, periodMs, () => this.refresh());
    this.outage = new OutageLog(new Logger('EurekaClient'), {
      begun: `Cannot find the registries of the VIP address ${printable(vip)}, and will keep trying`,
      ended: `Found the registries of the VIP address ${printable(vip)}`,
    });
    // The cache is fed by registries, so it cannot be relied on to tell where they have gone.
    cluster.onUnreachable = () => {
      this.distrustsCache = true;
      this.task.runNow();
    };
  }

  async warmUp(): Promise<void> {
    // A registry may be asking itself, and it does not listen yet.
    if (this.settings.runsRegistry) return;
    this.first = this.refresh();
    const limitMs = this.settings.client.transport.asyncResolverWarmUpTimeoutMs;
    await within(this.clock, limitMs, this.first, 0);
  }

  start(): void {
    void this.first.then((delayMs) => this.closing.signal.aborted || this.task.start(delayMs));
  }

  stop(): void {
    this.task.stop();
    this.closing.abort();
  }

  /** Resolves to the pause before the next look-up. */
  private async refresh(): Promise<number> {
    try {
      let found = this.endpointsOf(this.cached());
      if (found.length === 0) {
        const listing = await this.sources.api.fetchRegistries(this.vip, this.closing.signal);
        found = this.endpointsOf(instancesIn(listing));
      }
      this.cluster.replace(found);
      if (found.length === 0) throw new Error('no usable one is UP, so the service URLs stand in');
      this.distrustsCache = false;
      this.outage.succeeded();
      this.retries.reset();
      return this.settings.client.transport.asyncResolverRefreshIntervalMs;
    } catch (error) {
      if (!this.closing.signal.aborted) this.outage.failed(error);
      return this.retries.next();
    }
  }

  private cached(): readonly InstanceInfo[] {
    const { cache, fetches } = this.sources;
    const { applicationsResolverDataStalenessThresholdSeconds: limit } =
      this.settings.client.transport;
    const isFresh = !this.distrustsCache && (fetches.ageSeconds ?? Infinity) < limit;
    return isFresh ? cache.byVip.get(this.vip.toLowerCase()) : [];
  }

  private endpointsOf(instances: readonly InstanceInfo[]): Endpoint[] {
    const client = this.sources.endpoints.config;
    const configured = this.sources.endpoints.all();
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
      // A login within a service URL is for that origin alone.
      const owner = configured.find((known) => new URL(known.url).origin === new URL(url).origin);
      const zone = dataCenterInfo.metadata?.['availability-zone'] ?? metadata.zone ?? DEFAULT_ZONE;
      found.set(url, { url, zone, authorization: owner?.authorization ?? sharedLoginOf(client) });
    }
    return [...found.values()].sort((a, b) => a.url.localeCompare(b.url));
  }
}
