import type { OnApplicationShutdown, OnModuleInit, Provider } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { SettingsError } from '../../config/settings.error.js';
import { ClientSettings } from '../client-settings.js';
import { ClientActivity } from '../monitoring/client-activity.js';
import { RegistryApi } from '../transport/registry-api.js';
import type { ServerCluster } from '../transport/server-cluster.js';
import { ServerEndpoints } from '../transport/server-endpoints.js';
import { RegistryCache } from './registry-cache.js';

interface Resolver {
  /** The first look-up. It never rejects, and goes on in the background if it is slow. */
  warmUp(): Promise<void>;
  start(): void;
  stop(): void;
}

/** Runs whatever finds registries other than by their service URLs. */
class ServerResolvers implements OnModuleInit, OnApplicationShutdown {
  constructor(private readonly resolvers: readonly Resolver[]) {}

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
    const talks = registers || settings.fetches;
    const clusters = talks ? clustersByVip(settings, api) : [];
    const resolvers: Resolver[] = [];
    if (client.useDnsForFetchingServiceUrls && (talks || runsRegistry)) {
      const { DnsResolver } = await import('../transport/dns-resolver.js');
      const dns = new DnsResolver(clock, client, endpoints);
      resolvers.push(dns);
      await dns.warmUp();
    }
    if (clusters.length > 0) {
      const { VipResolver } = await import('./vip-resolver.js');
      const sources = { api, cache, fetches, endpoints };
      const byVip = clusters.map(([vip, to]) => new VipResolver(clock, settings, vip, to, sources));
      resolvers.push(...byVip);
      await Promise.all(byVip.map((resolver) => resolver.warmUp()));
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
