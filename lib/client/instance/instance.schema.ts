import type { Schema } from '../../config/schema.js';
import { noEffect, setting } from '../../config/setting.js';
import { type DataCenterInfo, INSTANCE_STATUSES } from '../../protocol/instance.js';

/**
 * What the app tells the registry about itself.
 * @prefix eureka.instance
 */
export const instanceSchema = {
  /** The app's name, sent in upper case. */
  appname: setting.text('${spring.application.name:unknown}'),
  /** The app's group, sent in upper case. */
  appGroupName: setting.text(),
  /** Unique within the app. Unless set, `host:name:port` with the port that the app listens on. */
  instanceId: setting.text(),
  /** The name by which callers find this app: `spring.application.name`, else `appname`. */
  virtualHostName: setting.text('${spring.application.name:${eureka.instance.appname:unknown}}'),
  /** The same for lookups by secure VIP address. */
  secureVirtualHostName: setting.text(
    '${spring.application.name:${eureka.instance.appname:unknown}}',
  ),

  /** The host name that callers use. Detected unless set. */
  hostname: setting.text('${spring.cloud.client.hostname}'),
  /** The advertised IP address. Detected unless set. */
  ipAddress: setting.text('${spring.cloud.client.ip-address}'),
  /** Advertise the IP address in place of the host name. */
  preferIpAddress: setting.flag(false),
  /** The advertised http port. Unless set, the port that the app listens on. */
  nonSecurePort: setting.port(),
  /** Whether callers may use that port. Unless set, whether the app serves plain http. */
  nonSecurePortEnabled: setting.flag(undefined),
  /** The advertised https port. Unless set, the app's port if https is enabled, else 443. */
  securePort: setting.port(),
  /** Whether callers should use https. Unless set, whether the app serves https. */
  securePortEnabled: setting.flag(undefined),

  /** Time between heartbeats. */
  leaseRenewalIntervalInSeconds: setting.seconds(30, { min: 1 }),
  /** How long the registry keeps the instance after its last heartbeat. */
  leaseExpirationDurationInSeconds: setting.seconds(90, { min: 1 }),
  /** The status taken once the app listens. */
  initialStatus: setting.choice(INSTANCE_STATUSES, 'UP'),
  /** Be `UP` rather than `STARTING` until then. The spelling is Spring's. */
  instanceEnabledOnit: setting.flag(false),
  /** Free text pairs for callers. Empty values are left out. */
  metadataMap: setting.map(setting.text()),

  /** The path of the advertised home page. */
  homePageUrlPath: setting.text('/'),
  /** The path of the advertised status page, below the context path or global prefix. */
  statusPageUrlPath: setting.text('/actuator/info'),
  /** The path of the advertised health check, below the context path or global prefix. */
  healthCheckUrlPath: setting.text('/actuator/health'),
  /** Answer at those two paths where the app has no route of its own. */
  serveManagementRoutes: setting.flag(true),
  /** A full URL, in place of `home-page-url-path`. */
  homePageUrl: setting.text(),
  /** A full URL, in place of `status-page-url-path`. */
  statusPageUrl: setting.text(),
  /** A full URL, in place of `health-check-url-path`. */
  healthCheckUrl: setting.text(),
  /** The same for https. */
  secureHealthCheckUrl: setting.text(),
  /** In those URLs, `${<namespace>.hostname}` stands for the advertised host name. */
  namespace: setting.text('eureka'),

  /** The name of the AWS auto-scaling group, for registries that act on it. */
  asgName: setting.text(),
  /** The data centre, `{ name: 'MyOwn' }` unless set. */
  dataCenterInfo: setting.code<DataCenterInfo>(),

  defaultAddressResolutionOrder: noEffect('only EurekaAwsModule reads it'),
  asyncClientInitialization: noEffect('JVM only'),
  registry: noEffect('only a registry reads it'),
} satisfies Schema;
