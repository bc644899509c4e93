import type { OnApplicationShutdown, OnModuleInit, Provider } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { SettingsError } from '../../config/settings.error.js';
import { ClientSettings } from '../client-settings.js';
import { ClientActivity } from '../monitoring/client-activity.js';
import { RegistryApi } from '../transport/registry-api.js';
import type { ServerCluster } from '../transport/server-cluster.js';
import { ServerEndpoints } from '../transport/server-endpoints.js';
import { ServerResolver } from '../transport/server-resolver.js';
import { RegistryCache } from './registry-cache.js';

/** Runs whatever finds registries other than by their service URLs. */
class ServerResolvers implements OnModuleInit, OnApplicationShutdown {
  constructor(private readonly resolvers: readonly ServerResolver[]) {}

  onModuleInit(): void {
    for (const resolver of this.resolvers) resolver.start();
  }

  onApplicationShutdown(): void {
    for (const resolver of this.resolvers) resolver.stop();
  }
}

/** A factory, so that the first look-ups come before any hook that calls a registry. */
export const serverResolversProvider: Provider = {
  provide: ServerResolvers,
  inject: [Clock, ClientSettings, ServerEndpoints, RegistryApi, RegistryCache, ClientActivity],
  async useFactory(
    clock: Clock,
    settings: ClientSettings,
    endpoints: ServerEndpoints,
    api: RegistryApi,
    cache: RegistryCache,
    { fetches }: ClientActivity,
  ): Promise<ServerResolvers> {
    const { client, registers, runsRegistry } = settings;
    const callsRegistry = registers || settings.fetches;
    const clusters = callsRegistry ? clustersByVip(settings, api) : [];
    const resolvers: ServerResolver[] = [];
    const warmUpMs = client.transport.asyncResolverWarmUpTimeoutMs;
    if (client.useDnsForFetchingServiceUrls && (callsRegistry || runsRegistry)) {
      const { DnsSource } = await import('../transport/dns-source.js');
      const dns = new ServerResolver(clock, new DnsSource(client, endpoints));
      resolvers.push(dns);
      await dns.warmUp(warmUpMs);
    }
    if (clusters.length > 0) {
      const { VipSource } = await import('./vip-source.js');
      const parts = { api, cache, fetches, endpoints };
      const byVip = clusters.map(
        ([vip, cluster]) => new ServerResolver(clock, new VipSource(settings, vip, cluster, parts)),
      );
      resolvers.push(...byVip);
      // A registry may be asking itself, and it does not listen yet.
      if (!runsRegistry) await Promise.all(byVip.map((resolver) => resolver.warmUp(warmUpMs)));
    }
    return new ServerResolvers(resolvers);
  },
};

function clustersByVip({ client }: ClientSettings, api: RegistryApi): [string, ServerCluster][] {
  const { transport } = client;
  const required = (vip: string | undefined, cause: string): string => {
    if (!vip) throw new SettingsError(`eureka.client.transport.${cause}`);
    return vip;
  };
  const clusters: [string, ServerCluster][] = [];
  if (transport.bootstrapResolverStrategy === 'composite') {
    const cause = 'bootstrap-resolver-strategy=composite needs write-cluster-vip';
    clusters.push([required(transport.writeClusterVip, cause), api.writeCluster]);
  }
  if (!transport.bootstrapResolverForQuery) {
    const cause = 'bootstrap-resolver-for-query=false needs read-cluster-vip';
    clusters.push([required(transport.readClusterVip, cause), api.readCluster]);
  }
  return clusters;
}
