import type { Schema } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';
import { checkAddresses } from './address-list.js';
import { edgeSchema } from './edge/edge.schema.js';
import { rateLimitSchema } from './limits/rate-limit.schema.js';

const JVM_ONLY = noEffect('JVM only');
const NO_POOL_LIMIT = noEffect('semaphore.max-semaphores limits the requests');
const IDLE_ONLY = noEffect('a connection is closed when it has been idle');
const NO_DEBUG = noEffect('there is no debug trace');

export const INHERIT = 'inherit';

function checkUrl(text: string): string | undefined {
  if (/^forward:(?:\/[^?#\s]*)?$/.test(text)) return undefined;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) return 'must be an http URL, or forward:/path';
  const hasExtras = url.username || url.password || url.search || url.hash;
  return hasExtras ? 'must not hold a login, a query or a fragment' : undefined;
}

/** Either a service or a URL. */
export function checkLocation(text: string): string | undefined {
  return text.includes(':') ? checkUrl(text) : undefined;
}

export function isUrl(location: string): boolean {
  return /^(?:https?|forward):/i.test(location);
}

export const routeSchema = {
  /** Names the route to filters, fallbacks and rate limits. Default: its key. */
  id: setting.text(),
  /** An Ant pattern. Default: `/<key>/**`. */
  path: setting.text(),
  /** The service that gets the requests. Default: the route's key. */
  serviceId: setting.refine(setting.text(), (text) => (isUrl(text) ? checkUrl(text) : undefined)),
  /** An http or https URL, or `forward:/path` for the app's own controllers. It wins over `service-id`. */
  url: setting.refine(setting.text(), checkUrl),
  /** Either a service or a URL. */
  location: setting.refine(setting.text(), checkLocation),
  /** Leave out the part of the path that precedes the pattern's first `*`. */
  stripPrefix: setting.flag(true),
  /** Replaces `zuul.retryable`. */
  retryable: setting.flag(),
  /** Replaces `zuul.sensitive-headers`, for which `inherit` stands. Empty means none. */
  sensitiveHeaders: setting.list([INHERIT]),
  /** With `true`, nothing is inherited from `zuul.sensitive-headers`. */
  customSensitiveHeaders: setting.flag(false),
} satisfies Schema;

/**
 * The gateway.
 * @prefix zuul
 */
export const zuulSchema = {
  /** By name, tried in the order written. `orders: /shop/**` is short for a route with only a `path`. */
  routes: setting.map(routeSchema),
  /** Precedes the path of every route. */
  prefix: setting.text(''),
  /** Leave `prefix` out of the forwarded path. */
  stripPrefix: setting.flag(true),
  /** Every route is also served below this path. Empty turns that off. */
  servletPath: setting.text('/zuul'),
  /** Services that get no route of their own accord. `*` stands for any text. */
  ignoredServices: setting.list([]),
  /** Ant patterns, `prefix` included, of paths that are never routed. */
  ignoredPatterns: setting.list([]),
  /** Let the load balancer repeat a request that may have arrived. */
  retryable: setting.flag(false),
  /** Passed on in neither direction, unless a route has its own list. Empty means none. */
  sensitiveHeaders: setting.list(['Cookie', 'Set-Cookie', 'Authorization']),
  /** Passed on in neither direction, on any route. */
  ignoredHeaders: setting.list([]),
  /** Add `X-Forwarded-For`, `-Host`, `-Port`, `-Proto` and `-Prefix`. */
  addProxyHeaders: setting.flag(true),
  /** Pass on the caller's `Host`. */
  addHostHeader: setting.flag(false),
  /** The addresses and CIDR ranges whose `X-Forwarded-*` headers count. */
  trustedProxies: setting.refine(setting.list([]), checkAddresses),
  /** Let callers choose instances with the hint and metadata headers. Otherwise both are dropped. */
  allowHints: setting.flag(false),
  /** With `false`, an encoded slash is forwarded encoded. */
  decodeUrl: setting.flag(true),
  /** With `false`, path parameters such as `;v=1` are forwarded. */
  removeSemicolonContent: setting.flag(true),
  /** With `false`, the certificates of `url` routes are not checked. */
  sslHostnameValidationEnabled: setting.flag(true),
  /** How long answers under way may go on once the app closes. */
  shutdownTimeout: setting.duration(10_000),
  host: {
    /** The longest wait for a connection on a `url` route. */
    connectTimeoutMillis: setting.millis(2000, { min: 0 }),
    /** The longest silence of a target; 0 for no limit. A service's `read-timeout` wins. */
    socketTimeoutMillis: setting.millis(10_000, { min: 0 }),
    connectionRequestTimeoutMillis: NO_POOL_LIMIT,
    maxTotalConnections: NO_POOL_LIMIT,
    maxPerRouteConnections: NO_POOL_LIMIT,
    timeToLive: IDLE_ONLY,
    timeUnit: IDLE_ONLY,
  },
  semaphore: {
    /** How many requests may wait for one target's answer. More get 503. */
    maxSemaphores: setting.integer(1000),
  },
  /** By service. */
  eureka: setting.map({
    semaphore: {
      /** Replaces `zuul.semaphore.max-semaphores`. */
      maxSemaphores: setting.integer(),
    },
  }),
  ratelimit: rateLimitSchema,
  ...edgeSchema,
  ignoreLocalService: noEffect('the gateway never routes to itself'),
  ignoreSecurityHeaders: noEffect('list them in ignored-headers'),
  forceOriginalQueryStringEncoding: noEffect('the query is always passed on as it came'),
  setContentLength: noEffect("the target's Content-Length is always passed on"),
  traceRequestBody: NO_DEBUG,
  includeDebugHeader: NO_DEBUG,
  debug: NO_DEBUG,
  initialStreamBufferSize: JVM_ONLY,
  ribbonIsolationStrategy: JVM_ONLY,
  threadPool: JVM_ONLY,
  ribbon: noEffect('there is nothing to load'),
} satisfies Schema;
