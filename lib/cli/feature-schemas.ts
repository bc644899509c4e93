import { backupSchema } from '../client/backup/backup.schema.js';
import { actuatorSchema } from '../client/management/actuator.schema.js';
import { refreshSchema } from '../client/refresh/refresh.schema.js';
import type { Schema } from '../config/schema.js';
import { setting } from '../config/setting.js';
import type { Settings } from '../config/settings.js';
import { feignSchema } from '../feign/feign.schema.js';
import { EdgeSettings } from '../gateway/edge/edge-settings.js';
import { FilterSettings } from '../gateway/filters/filter-settings.js';
import { GatewaySettings } from '../gateway/gateway-settings.js';
import { hystrixSchema } from '../hystrix/hystrix.schema.js';
import { Resilience4jDialect } from '../hystrix/resilience4j-dialect.js';
import { withoutDefaults } from '../loadbalancer/settings/layers.js';
import { loadBalancerSchema } from '../loadbalancer/settings/loadbalancer.schema.js';
import { ribbonSchema } from '../loadbalancer/settings/ribbon.schema.js';
import {
  SIMPLE_ROOT,
  simpleDiscoverySchema,
} from '../loadbalancer/settings/simple-discovery.schema.js';
import { crashDetectionSchema } from '../server/crashes/crash-detection.schema.js';
import { dashboardSchema } from '../server/dashboard/dashboard.schema.js';
import { dnsSchema } from '../server/dns.schema.js';
import { monitoringSchema } from '../server/monitoring/monitoring.schema.js';
import { springUserSchema } from '../server/security/security.schema.js';
import { ServerSettings } from '../server/server-settings.js';
import { snapshotSchema } from '../server/snapshot/snapshot.schema.js';
import { listenerSchema } from './listener.schema.js';

type ByPrefix = Readonly<Record<string, Schema>>;

const OF_A_REGISTRY: ByPrefix = {
  eureka: dashboardSchema,
  'eureka.server': monitoringSchema,
  'eureka.server.crash-detection': crashDetectionSchema,
  'eureka.server.dns': dnsSchema,
  'eureka.server.snapshot': snapshotSchema,
  'spring.security.user': springUserSchema,
  server: listenerSchema,
};

/** Which of these modules an app imports is unknown here, so each counts if it has a key set. */
const OF_A_CALLER: ByPrefix = {
  'spring.cloud.loadbalancer': {
    ...loadBalancerSchema,
    clients: setting.map(withoutDefaults(loadBalancerSchema)),
  },
  ribbon: ribbonSchema,
  [SIMPLE_ROOT]: simpleDiscoverySchema,
  hystrix: hystrixSchema,
  'spring.cloud.openfeign': feignSchema,
  feign: feignSchema,
};

const UNREAD_BY_A_CALLER = ['spring.cloud.circuitbreaker', 'spring.cloud.gateway'];

/** Binds what the features' own modules would bind in a running app, beyond the client's keys. */
export function bindFeatures(settings: Settings, isRegistry: boolean): void {
  settings.bind('eureka.client.backup-registry', backupSchema);
  settings.bind('management', actuatorSchema);
  settings.bind('management', refreshSchema);
  settings.auditFlags();
  if (isRegistry) {
    new ServerSettings(settings);
    for (const [prefix, schema] of Object.entries(OF_A_REGISTRY)) settings.bind(prefix, schema);
    return settings.audit('server.ssl');
  }
  // The app may pass this to `listen`, as it does the port.
  settings.bind('server', { address: listenerSchema.address });
  settings.leaveToApp('server.ssl');
  if (settings.isSet('server.ssl')) {
    settings.warn("server.ssl applies only if the app passes it to Nest's httpsOptions");
  }
  for (const prefix of UNREAD_BY_A_CALLER) settings.listUnread(prefix);
  if (settings.isSet('resilience4j')) new Resilience4jDialect(settings);
  if (settings.isSet('zuul') || settings.isSet('spring.cloud.gateway')) {
    const gateway = new GatewaySettings(settings);
    new EdgeSettings(gateway, settings);
    new FilterSettings(gateway, settings);
  }
  for (const [prefix, schema] of Object.entries(OF_A_CALLER)) {
    if (!settings.isSet(prefix)) continue;
    settings.bind(prefix, schema);
    settings.audit(prefix);
  }
}
