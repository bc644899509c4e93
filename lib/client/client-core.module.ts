import { Global, Module, type Provider } from '@nestjs/common';
import { Clock } from '../common/clock.js';
import { EurekaCommonModule } from '../host/common.module.js';
import { MicroserviceHost } from '../host/microservice-host.js';
import { PortRelease } from '../host/port-release.js';
import { irreplaceable, replaceable } from '../host/replaceable.js';
import { Settings } from '../config/settings.js';
import { EurekaSettingsModule } from '../config/settings.module.js';
import { BackupFile } from './backup/backup-file.js';
import { BackupLoader } from './backup/backup-loader.js';
import { ClientSettings, resolveClientSettings } from './client-settings.js';
import { CacheRefresher } from './discovery/cache-refresher.js';
import { CacheInitializer } from './discovery/cache-initializer.js';
import { CachedDiscoveryClient } from './discovery/cached.discovery-client.js';
import { DiscoveryClient } from './discovery/discovery-client.js';
import { EurekaClient } from './discovery/eureka-client.js';
import { FetchAnnouncer } from './discovery/fetch-announcer.js';
import { RegionMap } from './discovery/region-map.js';
import { RegistryCache } from './discovery/registry-cache.js';
import { RegistryFetcher } from './discovery/registry-fetcher.js';
import { RegistryWatch } from './discovery/registry-watch.js';
import { serverResolversProvider } from './discovery/server-resolvers.js';
import { ApplicationInfoManager } from './instance/application-info-manager.js';
import { HealthMonitor } from './instance/health-monitor.js';
import { HostLocator } from './instance/host-locator.js';
import { Actuator } from './management/actuator.js';
import { HealthEndpoint } from './management/health-endpoint.js';
import { ManagementMount } from './management/management-mount.js';
import { ManagementRoutes } from './management/management-routes.js';
import { ClientActivity } from './monitoring/client-activity.js';
import { ClientMetrics } from './monitoring/client-metrics.js';
import { ContactTracker } from './monitoring/contact-tracker.js';
import { EurekaHealthIndicator } from './monitoring/eureka.health-indicator.js';
import { OwnCheck } from './monitoring/own-check.js';
import { LiveClient } from './refresh/live-client.js';
import { RefreshEndpoint } from './refresh/refresh-endpoint.js';
import { AppPlacement } from './registration/app-placement.js';
import { AppServers } from './registration/app-servers.js';
import { ContextClaim } from './registration/context-claim.js';
import { Departure } from './registration/departure.js';
import { LeaseKeeper } from './registration/lease-keeper.js';
import { EurekaLifecycleModule } from './registration/lifecycle.module.js';
import { Preparation } from './registration/preparation.js';
import { RecordAudit } from './registration/record-audit.js';
import { RecordWriter } from './registration/record-writer.js';
import { Registration } from './registration/registration.js';
import { ServiceRegistry } from './registration/service-registry.js';
import { WorkerGroup } from './registration/worker-group.js';
import { WriteQueue } from './registration/write-queue.js';
import { DISCOVERY_STAND_IN, RUNS_REGISTRY } from './tokens.js';
import { RegistryApi } from './transport/registry-api.js';
import { ServerEndpoints } from './transport/server-endpoints.js';

const shared: Provider[] = [
  {
    provide: ClientSettings,
    inject: [
      Settings,
      { token: RUNS_REGISTRY, optional: true },
      { token: HostLocator, optional: true },
    ],
    useFactory: (settings: Settings, marker: unknown, locator?: HostLocator) =>
      resolveClientSettings(settings, {
        runsRegistry: marker !== undefined,
        location: locator?.location,
      }),
  },
  ...replaceable(
    DiscoveryClient,
    {
      inject: [RegistryCache, { token: DISCOVERY_STAND_IN, optional: true }],
      useFactory: (cache: RegistryCache, standIn?: DiscoveryClient) =>
        standIn ?? new CachedDiscoveryClient(cache),
    },
    ['getInstances', 'getServices'],
  ),
  ...replaceable(EurekaClient, { useClass: EurekaClient }),
  ...replaceable(EurekaHealthIndicator, { useClass: EurekaHealthIndicator }),
  ApplicationInfoManager,
  AppPlacement,
  AppServers,
  ManagementRoutes,
  PortRelease,
  RefreshEndpoint,
  Registration,
  ServerEndpoints,
  ServiceRegistry,
  WorkerGroup,
];

/** The client's providers. The module is static, so Nest creates it once however it is imported. */
@Global()
@Module({
  imports: [EurekaCommonModule, EurekaSettingsModule, EurekaLifecycleModule],
  providers: [
    ...shared,
    irreplaceable(
      [ApplicationInfoManager, ServiceRegistry],
      'registration and heartbeats would not use it. To change the record or the status, provide a PreRegistrationHandler or a HealthCheckHandler',
    ),
    {
      provide: RegistryCache,
      inject: [ClientSettings],
      useFactory: ({ client }: ClientSettings) =>
        new RegistryCache(client.filterOnlyUpInstances, new RegionMap(client)),
    },
    { provide: WriteQueue, inject: [Clock], useFactory: (clock: Clock) => new WriteQueue(clock) },
    Actuator,
    BackupFile,
    BackupLoader,
    CacheRefresher,
    CacheInitializer,
    ClientActivity,
    ClientMetrics,
    ContactTracker,
    ContextClaim,
    Departure,
    FetchAnnouncer,
    HealthEndpoint,
    HealthMonitor,
    LeaseKeeper,
    LiveClient,
    ManagementMount,
    MicroserviceHost,
    OwnCheck,
    Preparation,
    RecordAudit,
    RecordWriter,
    RegistryApi,
    RegistryFetcher,
    RegistryWatch,
    serverResolversProvider,
  ],
  exports: [
    ...shared,
    // Nest injects these into an app's subclass of a replaceable class.
    CacheRefresher,
    ClientActivity,
    FetchAnnouncer,
    OwnCheck,
    RegistryCache,
    RegistryWatch,
  ],
})
export class EurekaClientCoreModule {}
