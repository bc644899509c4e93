import type { Schema } from '../../config/schema.js';
import { noEffect, setting } from '../../config/setting.js';
import { parseServer } from './fixed-lists.js';
import { statusCodes } from './loadbalancer.schema.js';

const NOT_SUPPORTED = noEffect('not supported');
const JVM_ONLY = noEffect('JVM only');

/**
 * Ribbon's names for load balancer keys; for one service, below `<service>.ribbon`.
 * @prefix ribbon
 */
export const ribbonSchema = {
  /** Stands for `connect-timeout`. */
  connectTimeout: setting.millis(),
  /** Stands for `read-timeout`. */
  readTimeout: setting.millis(undefined, { min: 0 }),
  /** Stands for `retry.max-retries-on-same-service-instance`. */
  maxAutoRetries: setting.integer(undefined, { min: 0, max: 100 }),
  /** Stands for `retry.max-retries-on-next-service-instance`. */
  maxAutoRetriesNextServer: setting.integer(undefined, { min: 0, max: 100 }),
  /** Stands for `retry.retry-on-all-operations`. */
  okToRetryOnAllOperations: setting.flag(),
  /** Stands for `retry.retryable-status-codes`. */
  retryableStatusCodes: statusCodes,
  /** One of Ribbon's own rule classes, which selects the nearest `rule`. */
  nfLoadBalancerRuleClassName: setting.text(),
  /** Stands for `configurations: zone-preference`. */
  enableZoneAffinity: setting.flag(),
  /** Stands for `prefer-ip-address`. */
  useIpAddrForServer: setting.flag(),
  /** One service's fixed addresses, as `host:port` or URLs. They serve while discovery knows no instance. */
  listOfServers: setting.refine(setting.list([]), (servers) =>
    servers.every(parseServer)
      ? undefined
      : 'must list host:port, or http URLs with no login and no path',
  ),
  eureka: {
    /** With `false`, a service that has `listOfServers` is not looked up in discovery. */
    enabled: setting.flag(),
  },
  /** `ConfigurationBasedServerList` stands for `eureka.enabled: false`. */
  niwsServerListClassName: setting.text(),
  serverListRefreshInterval: noEffect("choices read the client's cache directly"),
  eagerLoad: noEffect('there is nothing to load'),
  isSecure: noEffect("an instance's secure port, or an https URL, selects TLS"),
  deploymentContextBasedVipAddresses: NOT_SUPPORTED,
  enableZoneExclusivity: NOT_SUPPORTED,
  followRedirects: NOT_SUPPORTED,
  maxConnectionsPerHost: NOT_SUPPORTED,
  maxTotalConnections: NOT_SUPPORTED,
  maxHttpConnectionsPerHost: NOT_SUPPORTED,
  maxTotalHttpConnections: NOT_SUPPORTED,
  nfLoadBalancerClassName: JVM_ONLY,
  nfLoadBalancerPingClassName: JVM_ONLY,
  nfLoadBalancerPingInterval: JVM_ONLY,
  niwsServerListFilterClassName: JVM_ONLY,
  http: JVM_ONLY,
  httpclient: JVM_ONLY,
  okhttp: JVM_ONLY,
  restclient: JVM_ONLY,
} satisfies Schema;
