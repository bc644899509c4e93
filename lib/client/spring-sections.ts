import type { Settings } from '../config/settings.js';

/** The parts of `spring.cloud` that say how an app is found, or where its settings come from. */
const SPRING_CLOUD = [
  'bus',
  'client',
  'config',
  'consul',
  'discovery',
  'inetutils',
  'kubernetes',
  'nacos',
  'refresh',
  'service-registry',
  'vault',
  'zookeeper',
];

/** Not `address` or `ssl`, which an app may well read and pass to Nest itself. */
const SERVER = [
  'compression',
  'error',
  'forward-headers-strategy',
  'http2',
  'jetty',
  'max-http-header-size',
  'max-http-request-header-size',
  'netty',
  'servlet',
  'session',
  'shutdown',
  'tomcat',
  'undertow',
  'use-forward-headers',
];

const MANAGEMENT = [
  'endpoint',
  'endpoints',
  'health',
  'info',
  'metrics',
  'security',
  'server',
  'tracing',
];

/** Has Spring's keys around the client listed at start, where no schema reads them. */
export function listUnreadSpringKeys(settings: Settings): void {
  for (const name of SPRING_CLOUD) settings.listUnread(`spring.cloud.${name}`);
  settings.listUnread('server', SERVER);
  settings.listUnread('management', MANAGEMENT);
}
