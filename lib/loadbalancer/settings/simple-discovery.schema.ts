import { parseOrigin } from '../../client/discovery/fixed-record.js';
import type { Schema } from '../../config/schema.js';
import { noEffect, setting } from '../../config/setting.js';

export const SIMPLE_ROOT = 'spring.cloud.discovery.client.simple';

const instanceSchema = {
  /** Such as `http://10.0.0.7:8080`. It wins over `host`, `port` and `secure`. */
  uri: setting.refine(setting.text(), (uri) =>
    parseOrigin(uri) ? undefined : 'must be an http URL with no login and no path',
  ),
  /** A host name or an IP address. */
  host: setting.text(),
  /** Unless set: 80, or 443 with `secure`. */
  port: setting.port(undefined, { min: 1 }),
  /** Use TLS. */
  secure: setting.flag(false),
  /** Unless set: `<host>:<service>:<port>`. */
  instanceId: setting.text(),
  /** Such as `zone`, `weight` or `hint`. */
  metadata: setting.map(setting.text()),
  serviceId: noEffect('the key of the list names the service'),
} satisfies Schema;

/**
 * Fixed addresses for the load balancer.
 * @prefix spring.cloud.discovery.client.simple
 */
export const simpleDiscoverySchema = {
  /** A list of instances by service. */
  instances: setting.map(setting.map(instanceSchema)),
  /** Below 0, a fixed list is used even while the service has instances in the registry. */
  order: setting.integer(0, { min: -(2 ** 31) }),
  local: noEffect('eureka.instance describes this app'),
} satisfies Schema;
