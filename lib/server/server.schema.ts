import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Schema, Values } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';
import { limitsSchema } from './limits.schema.js';
import { securitySchema } from './security/security.schema.js';

/** Express-style middleware, on Node's own request and response. */
export type EurekaMiddleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: (error?: unknown) => void,
) => unknown;

/** Returns headers to add to a request that is about to go to a peer. */
export type PeerRequestHook = (request: {
  readonly url: string;
  readonly method: string;
}) => Record<string, string> | Promise<Record<string, string>>;

const ANY_SIGN = { min: -(2 ** 31) };

const jvmOnly = noEffect('it concerns the JVM only');
const unusedInJava = noEffect('Java does not act on it either');
const fromLeases = noEffect('self-preservation is derived from the leases held');
const alwaysFresh = noEffect('a read always sees every write before it');
const oneQueue = noEffect('each peer has one queue, one batch in flight, and nothing expires');
const oneFetch = noEffect('each remote region needs only one connection');
const needsAws = noEffect('it needs the AWS module');

/**
 * The registry.
 *
 * @prefix eureka.server
 */
export const serverSchema = {
  /** Keep expired instances while so many are silent that the network is the likelier cause. */
  enableSelfPreservation: setting.flag(true),
  /** The share of instances that must be renewing for evictions to go on. It also caps each sweep. */
  renewalPercentThreshold: setting.fraction(0.85),
  /** Self-preservation keeps an instance for at most this long after its lease has ended. */
  selfPreservationTimeLimitMs: setting.millis(900_000),
  /** Time between eviction sweeps. */
  evictionIntervalTimerInMs: setting.millis(1000),
  /** Have an instance register again when its heartbeat shows that its record has changed. */
  syncWhenTimestampDiffers: setting.flag(true),
  /** Answer requests for a delta with 403, so that clients always fetch everything. */
  disableDelta: setting.flag(false),
  /** How long a change stays in the delta. */
  retentionTimeInMSInDeltaQueue: setting.millis(180_000),
  /** Time between clean-ups of the delta. */
  deltaRetentionTimerIntervalInMs: setting.millis(30_000),
  /** How old the times of last renewal in a listing may get. Nothing else in it is ever old. */
  responseCacheAutoExpirationInSeconds: setting.seconds(180),
  /** Runs ahead of the registry's routes, which the host's own middleware and guards do not see. */
  middleware: setting.code<readonly EurekaMiddleware[]>(),

  security: securitySchema,
  limits: limitsSchema,

  watch: {
    /** Open event streams that this node takes. Further clients get 503, and poll. */
    maxWatchers: setting.integer(10_000, { min: 0 }),
    /** A watcher is dropped when this much is waiting for it, not counting its snapshot. */
    maxBufferBytes: setting.integer(4 * 2 ** 20),
    /** Time between pings. A client takes two missed ones for a broken stream. */
    keepAliveMs: setting.millis(10_000),
  },

  /** Answer fetches beyond the rates below with 503. */
  rateLimiterEnabled: setting.flag(false),
  /** Fetches that may come at once. Here and in the two rates, 0 or less means no limit. */
  rateLimiterBurstSize: setting.integer(10, ANY_SIGN),
  /** Fetches per second of everything, the delta or one app, by all clients together. */
  rateLimiterRegistryFetchAverageRate: setting.integer(500, ANY_SIGN),
  /** How many of those may be fetches of everything. */
  rateLimiterFullFetchAverageRate: setting.integer(100, ANY_SIGN),
  /** Values of `DiscoveryIdentity-Name` that are exempt, besides those of the standard clients. */
  rateLimiterPrivilegedClients: setting.list([]),
  /** Exempt nobody. */
  rateLimiterThrottleStandardClients: setting.flag(false),

  /** This node's own entry in the peer list. Optional: a node recognises itself under any name. */
  myUrl: setting.refine(setting.text(), (url) =>
    /^https?:\/\/[^?#]+$/.test(url) && URL.canParse(url)
      ? undefined
      : 'must look like http://host:8761/eureka/',
  ),
  /** Time between two readings of the peer list. */
  peerEurekaNodesUpdateIntervalMs: setting.millis(600_000),
  /** How often an idle peer is checked on and its registry compared with this one. */
  peerEurekaStatusRefreshTimeIntervalMs: setting.millis(1000),
  /** Time allowed to connect to a peer. */
  peerNodeConnectTimeoutMs: setting.millis(1000),
  /** Further time allowed for a peer to answer a batch. */
  peerNodeReadTimeoutMs: setting.millis(5000),
  /** An unused connection to a peer is closed after this long. */
  peerNodeConnectionIdleTimeoutSeconds: setting.seconds(30),
  /** Instances that may wait in one peer's queue. What does not fit is sent once there is room. */
  maxElementsInPeerReplicationPool: setting.integer(10_000),
  /** Available peers needed for `healthy` in `GET /eureka/status`; -1 for no such rule. */
  minAvailableInstancesForPeerReplication: setting.integer(-1, { min: -1 }),
  /** Adds headers, such as a fresh token, to each request to a peer. */
  peerRequestHook: setting.code<PeerRequestHook>(),
  /** 0 opens without waiting for a copy of a peer. Any other number waits; tries are bounded by time. */
  registrySyncRetries: setting.integer(5, { min: 0 }),
  /**
   * With `default-open-for-traffic-count` at 0: how long a starting node with nothing to copy
   * stays closed. As in Spring, it counts only then.
   */
  waitTimeInMsWhenSyncEmpty: setting.millis(300_000, { min: 0 }),
  /** The older name of `eureka.instance.registry.default-open-for-traffic-count`. */
  defaultOpenForTrafficCount: setting.integer(1, { min: 0 }),

  /** The service URLs of each remote region to follow; they may hold a `user:password@`. */
  remoteRegionUrlsWithName: setting.map(setting.list([])),
  /** The apps to take from a region, or under `global` from those without a list. Otherwise all. */
  remoteRegionAppWhitelist: setting.map(setting.list([])),
  /** Time between fetches of a remote region. */
  remoteRegionRegistryFetchInterval: setting.seconds(30),
  /** Fetch remote regions in full each time. */
  disableDeltaForRemoteRegions: setting.flag(false),
  /** List remote instances only to clients that ask for their region. */
  disableTransparentFallbackToOtherRegion: setting.flag(false),
  /** Ask remote regions for gzipped answers. */
  gZipContentFromRemoteRegion: setting.flag(true),
  /** Time allowed to connect to a remote region. */
  remoteRegionConnectTimeoutMs: setting.millis(2000),
  /** Further time allowed for its whole answer. */
  remoteRegionReadTimeoutMs: setting.millis(30_000),
  /** An unused connection to a remote region is closed after this long. */
  remoteRegionConnectionIdleTimeoutSeconds: setting.seconds(30),
  /** A PKCS12 or PEM file with the authorities of remote regions; else `eureka.client.tls` decides. */
  remoteRegionTrustStore: setting.text(),
  /** The password of that file; `changeit` unless set. */
  remoteRegionTrustStorePassword: setting.secret(),

  experimental: {
    registration: {
      validation: {
        /** Refuse Amazon instances that have no `instance-id`. */
        dataCenterInfoId: setting.flag(false),
      },
    },
    bugfix: noEffect('a 409 to a peer always carries the instance'),
  },

  renewalThresholdUpdateIntervalMs: fromLeases,
  expectedClientRenewalIntervalSeconds: fromLeases,
  expectedNumberOfRenewsPerMin: fromLeases,
  useReadOnlyResponseCache: alwaysFresh,
  responseCacheUpdateIntervalMs: alwaysFresh,
  registrySyncRetryWaitMs: noEffect('a start-up copy begins as soon as a peer answers'),
  maxTimeForReplication: oneQueue,
  maxElementsInStatusReplicationPool: oneQueue,
  peerNodeTotalConnections: oneQueue,
  peerNodeTotalConnectionsPerHost: oneQueue,
  initialCapacityOfResponseCache: jvmOnly,
  jsonCodecName: jvmOnly,
  xmlCodecName: jvmOnly,
  version: jvmOnly,
  maxThreadsForPeerReplication: jvmOnly,
  maxThreadsForStatusReplication: jvmOnly,
  minThreadsForPeerReplication: jvmOnly,
  minThreadsForStatusReplication: jvmOnly,
  maxIdleThreadAgeInMinutesForPeerReplication: jvmOnly,
  maxIdleThreadInMinutesAgeForStatusReplication: jvmOnly,
  remoteRegionFetchThreadPoolSize: jvmOnly,
  logIdentityHeaders: unusedInJava,
  enableReplicatedRequestCompression: unusedInJava,
  batchReplication: unusedInJava,
  numberOfReplicationRetries: unusedInJava,
  remoteRegionUrls: unusedInJava,

  remoteRegionTotalConnections: oneFetch,
  remoteRegionTotalConnectionsPerHost: oneFetch,

  awsAccessId: needsAws,
  awsSecretKey: needsAws,
  bindingStrategy: needsAws,
  eipBindRebindRetries: needsAws,
  eipBindingRetryIntervalMs: needsAws,
  eipBindingRetryIntervalMsWhenUnbound: needsAws,
  route53BindRebindRetries: needsAws,
  route53BindingRetryIntervalMs: needsAws,
  route53DomainTtl: needsAws,
  primeAwsReplicaConnections: needsAws,
  useAwsAsgApi: needsAws,
  asgQueryTimeoutMs: needsAws,
  asgUpdateIntervalMs: needsAws,
  asgCacheExpiryTimeoutMs: needsAws,
  listAutoScalingGroupsRoleName: needsAws,
} satisfies Schema;

/**
 * The registry's keys among those of the instance.
 *
 * @prefix eureka.instance.registry
 */
export const instanceRegistrySchema = {
  /** 0 keeps a node that found nothing to copy closed for all of `wait-time-in-ms-when-sync-empty`. */
  defaultOpenForTrafficCount: setting.integer(undefined, { min: 0 }),
  expectedNumberOfClientsSendingRenews: fromLeases,
} satisfies Schema;

/**
 * Labels of a registry.
 *
 * @prefix eureka
 */
export const deploymentSchema = {
  /** Shown in the registry's status. */
  environment: setting.text('test'),
} satisfies Schema;

export type ServerConfig = Values<typeof serverSchema>;
