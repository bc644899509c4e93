import { isIP } from 'node:net';
import type { Schema } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';
import { tlsKeys } from './transport/tls-keys.js';

export const DEFAULT_DRAIN_MS = 2000;

const JVM_ONLY = noEffect('JVM only');
const ONE_CONNECTION_EACH = noEffect('reads and writes each need only one connection');

function checkDnsServers(servers: readonly string[]): string | undefined {
  const isUsable = (server: string): boolean => {
    const [, v6, v4, port = 53] = /^(?:\[(.+)\]|([\d.]+))(?::(\d+))?$/.exec(server) ?? [];
    return isIP(v6 ?? v4 ?? server) > 0 && Number(port) > 0 && Number(port) < 2 ** 16;
  };
  return servers.every(isUsable) ? undefined : 'must be IP addresses, each with an optional port';
}

const olderTimeouts = {
  /** Spring Cloud Netflix 4.3's name for `timeout.connect-timeout`. */
  connectTimeout: setting.millis(undefined, { min: 1 }),
  /** Spring Cloud Netflix 4.3's name for `timeout.socket-timeout`. */
  socketTimeout: setting.millis(undefined, { min: 1 }),
  connectRequestTimeout: ONE_CONNECTION_EACH,
} satisfies Schema;

/**
 * How the app talks to the registry.
 * @prefix eureka.client
 */
export const clientSchema = {
  /** With `false` the app never contacts a registry, and lookups find nothing. */
  enabled: setting.flag(true),
  /** Register this app and send heartbeats. Off on a registry that has no service URL. */
  registerWithEureka: setting.flag(true),
  /** Keep a local copy of the registry. Off on a registry that has no service URL. */
  fetchRegistry: setting.flag(true),
  /**
   * Registry URLs by zone; they may hold a percent-encoded `user:password@`. A zone without URLs
   * uses those of `defaultZone`, which are `http://localhost:8761/eureka/` unless set.
   */
  serviceUrl: setting.map(setting.list([]), { defaultZone: [] }),
  /** Basic login for the service URLs that hold none. */
  username: setting.text(),
  /** The password for `username`, as typed: it needs no percent-encoding. */
  password: setting.secret(),
  /** A bearer token for the service URLs that hold no login, in place of `username`. */
  token: setting.secret(),
  tls: tlsKeys,
  /** The region that this app runs in. */
  region: setting.text('us-east-1'),
  /** The zones of each region, this app's own first. */
  availabilityZones: setting.map(setting.list([])),
  /** Try the registries of the own zone before the others. */
  preferSameZoneEureka: setting.flag(true),

  watch: {
    /** Follow the registry's event stream where it has one, and so see changes at once. */
    enabled: setting.flag(true),
  },
  /** Keep only these services, by VIP address or app name. Without any, all. */
  services: setting.list([]),
  /** Time between fetches while there is no event stream. */
  registryFetchIntervalSeconds: setting.seconds(30, { min: 1 }),
  /** The longest that start-up waits for the first fetch, which then goes on behind it. */
  initialFetchTimeout: setting.duration(3000),
  /** Stop start-up if the first fetch fails and no backup registry steps in. */
  shouldEnforceFetchRegistryAtInit: setting.flag(false),
  /** Fetch the whole registry each time, not only its changes. */
  disableDelta: setting.flag(false),
  /** Hide instances that are not `UP` from lookups. */
  filterOnlyUpInstances: setting.flag(true),
  /** Fetch only the instances with this VIP address. */
  registryRefreshSingleVipAddress: setting.text(),
  /** `compact` polls for records without metadata, URLs and lease. */
  clientDataAccept: setting.choice(['full', 'compact'], 'full'),
  /** Ask for gzipped answers. */
  gZipContent: setting.flag(true),
  /** The largest answer that is read, in bytes after decompression. */
  maxResponseBytes: setting.integer(256 * 2 ** 20, { min: 1, max: 500 * 2 ** 20 }),
  /** The longest pause between fetches that fail slowly, in fetch intervals. */
  cacheRefreshExecutorExponentialBackOffBound: setting.integer(10, { min: 1 }),

  /** Register during start-up, and stop start-up if that fails. */
  shouldEnforceRegistrationAtInit: setting.flag(false),
  /** Send status and metadata changes at once. With `false` they go with the next heartbeat. */
  onDemandUpdateStatusChange: setting.flag(true),
  /** The longest pause between failed heartbeats, in renewal intervals; never more than a lease. */
  heartbeatExecutorExponentialBackOffBound: setting.integer(10, { min: 1 }),
  healthcheck: {
    /** Take the status from the app's Terminus controller. A `HealthCheckHandler` needs no key. */
    enabled: setting.flag(false),
    /** A check that takes longer counts as `DOWN`. */
    timeout: setting.duration(10_000),
  },
  /** Time between health checks. An unhealthy app is checked sooner. */
  instanceInfoReplicationIntervalSeconds: setting.seconds(30, { min: 1 }),
  /** Time from the health check at start to the next one; the interval above unless set. */
  initialInstanceInfoReplicationIntervalSeconds: setting.seconds(undefined, { min: 0 }),

  /** Cancel the lease when the app closes. */
  shouldUnregisterOnShutdown: setting.flag(true),
  shutdown: {
    /** How long the closing app keeps serving after it has reported `DOWN`. 0 on a registry, 1 s under PM2. */
    drain: setting.duration(DEFAULT_DRAIN_MS),
    /** The longest wait for the registry to take the `DOWN`, and again for the cancellation. */
    timeout: setting.duration(2000),
    /** Leave the registry on SIGTERM and SIGINT, also without `enableShutdownHooks()`. */
    onSignals: setting.flag(true),
  },

  /** The longest wait for a connection. */
  eurekaServerConnectTimeoutSeconds: setting.seconds(5, { min: 1 }),
  /** The longest wait for a whole answer, once connected. */
  eurekaServerReadTimeoutSeconds: setting.seconds(8, { min: 1 }),
  timeout: {
    /** Replaces `eureka-server-connect-timeout-seconds`. */
    connectTimeout: setting.millis(undefined, { min: 1 }),
    /** Replaces `eureka-server-read-timeout-seconds`. */
    socketTimeout: setting.millis(undefined, { min: 1 }),
    connectRequestTimeout: ONE_CONNECTION_EACH,
  },
  restclient: { timeout: olderTimeouts, enabled: JVM_ONLY },
  restTemplateTimeout: olderTimeouts,
  /** Close a connection that has been idle for this long. Keep it above the renewal interval, so that the registry notices a crash at once. */
  eurekaConnectionIdleTimeoutSeconds: setting.seconds(60, { min: 1 }),
  /** Follow a registry's redirects to another registry. */
  allowRedirects: setting.flag(false),
  /** An HTTP proxy for registry calls. `HTTP_PROXY` and its like are never used. */
  proxyHost: setting.text(),
  /** The proxy's port. */
  proxyPort: setting.port(80),
  /** Basic login for the proxy. */
  proxyUserName: setting.text(),
  /** The password for `proxy-user-name`. */
  proxyPassword: setting.secret(),
  transport: {
    /** Mean time after which a registry is chosen afresh, which spreads clients out again. */
    sessionedClientReconnectIntervalSeconds: setting.seconds(1200, { min: 1 }),
    /** The share of registries that may be set aside as failed before all are tried again. */
    retryableClientQuarantineRefreshPercentage: setting.fraction(0.66),
    /** `composite` uses the service URLs only to find the registries of `write-cluster-vip`. */
    bootstrapResolverStrategy: setting.choice(['default', 'composite'], 'default'),
    /** The VIP address of the registries, for the `composite` strategy. */
    writeClusterVip: setting.text(),
    /** Read from the registries that take the writes. With `false`, from `read-cluster-vip`. */
    bootstrapResolverForQuery: setting.flag(true),
    /** The VIP address of the registries to read from. */
    readClusterVip: setting.text(),
    /** Those VIP addresses are looked up in the local copy while it is younger than this. */
    applicationsResolverDataStalenessThresholdSeconds: setting.seconds(300, { min: 0 }),
    /** Call the registries of those VIP addresses by IP address, not by host name. */
    applicationsResolverUseIp: setting.flag(false),
    /** Time between look-ups of those VIP addresses. */
    asyncResolverRefreshIntervalMs: setting.millis(300_000),
    /** The longest that start-up waits for the first look-up in DNS, and again by VIP address. */
    asyncResolverWarmUpTimeoutMs: setting.millis(5000, { min: 0 }),
    asyncExecutorThreadPoolSize: JVM_ONLY,
    bootstrapResolverRefreshIntervalSeconds: noEffect('unused in Spring too'),
  },

  /** Other regions to fetch too, which the registry must follow. The client then polls. */
  fetchRemoteRegionsRegistry: setting.list([]),
  /** Find the registries in DNS TXT records. Any service URLs serve only until DNS has answered. */
  useDnsForFetchingServiceUrls: setting.flag(false),
  /** The domain under which `txt.<region>` lists the zones. */
  eurekaServerDnsName: setting.text(),
  /** The port of the registries found in DNS. */
  eurekaServerPort: setting.port(8761, { min: 1 }),
  /** The path of the registries found in DNS or by VIP address. */
  eurekaServerUrlContext: setting.text('eureka'),
  /** Time between readings of the TXT records. */
  eurekaServiceUrlPollIntervalSeconds: setting.seconds(300),
  dns: {
    /** The DNS servers to ask for the TXT records, such as `10.0.0.2:53`; otherwise the system's. */
    servers: setting.refine(setting.list([]), checkDnsServers),
  },

  logDeltaDiff: noEffect('a full fetch follows a delta only if their hash codes differ'),
  eurekaServerTotalConnections: ONE_CONNECTION_EACH,
  eurekaServerTotalConnectionsPerHost: ONE_CONNECTION_EACH,
  dollarReplacement: noEffect('names are always escaped in the standard way'),
  escapeCharReplacement: noEffect('names are always escaped in the standard way'),
  order: noEffect('there is only one discovery client'),
  experimental: noEffect('a client without a usable service URL never starts'),
  backupRegistryImpl: noEffect('provide a BackupRegistry instead'),
  heartbeatExecutorThreadPoolSize: JVM_ONLY,
  cacheRefreshExecutorThreadPoolSize: JVM_ONLY,
  encoderName: JVM_ONLY,
  decoderName: JVM_ONLY,
  refresh: JVM_ONLY,
  webclient: JVM_ONLY,
  jersey: JVM_ONLY,
} satisfies Schema;
