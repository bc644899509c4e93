import type { Schema } from '../../config/schema.js';
import { noEffect, setting } from '../../config/setting.js';
import { isToken } from '../../protocol/header-text.js';

const NOT_SUPPORTED = noEffect('not supported');
const JVM_ONLY = noEffect('JVM only');

export const statusCodes = setting.refine(setting.list([]), (codes) =>
  codes.every((code) => /^[1-5]\d\d$/.test(code)) ? undefined : 'must be a list of HTTP statuses',
);

const positive = (milliseconds: number): string | undefined =>
  milliseconds > 0 ? undefined : 'must be longer than 0';

export const HINT_HEADER = 'X-SC-LB-Hint';
export const METADATA_HEADER = 'X-LB-Metadata';

/** These describe one connection or one body, and would break another request. */
const OF_ONE_MESSAGE =
  /^(?:host|connection|keep-alive|upgrade|expect|te|trailer|transfer-encoding|content-.*|proxy-.*)$/i;

const token = (name: string): string | undefined =>
  isToken(name) ? undefined : 'must be the name of a header or a cookie';

const passable = (names: readonly string[]): string | undefined =>
  names.every((name) => isToken(name) && !OF_ONE_MESSAGE.test(name))
    ? undefined
    : 'must list header names, and none that describes the connection or the body';

/**
 * How calls by service name are balanced. Each key can also be set for one service, below
 * `spring.cloud.loadbalancer.clients.<service>`.
 * @prefix spring.cloud.loadbalancer
 */
export const loadBalancerSchema = {
  /** Unless set: `custom` if the app provides a `LoadBalancerRule`, else `round-robin`. */
  rule: setting.choice([
    'round-robin',
    'random',
    'weighted',
    'least-in-flight',
    'consistent-hash',
    'custom',
  ]),
  /** `zone-preference` prefers the own zone, `weighted` selects that rule, and `request-based-sticky-session` follows a cookie. */
  configurations: setting.list([]),
  /** The caller's zone. Unless set: its `zone` metadata, else its first availability zone. */
  zone: setting.text(),
  /** Only instances whose metadata holds all these pairs are called. */
  metadata: setting.map(setting.text()),
  /** By service, or `default`: instances with this `hint` metadata are preferred. */
  hint: setting.map(setting.text()),
  /** The request header that holds one call's hint. */
  hintHeaderName: setting.refine(setting.text(HINT_HEADER), token),
  /** The request header that holds the metadata that one call requires, as `version=2,track=beta`. */
  metadataHeaderName: setting.refine(setting.text(METADATA_HEADER), token),
  /** The request header that holds the key for the rule `consistent-hash`. */
  hashHeaderName: setting.refine(setting.text(), token),
  /** The time over which a new instance's share of the calls rises to a full one. */
  warmUp: setting.duration(0),
  stickySession: {
    /** The cookie that holds an instance's id. */
    instanceIdCookieName: setting.refine(setting.text('sc-lb-instance-id'), token),
    /** Send the chosen instance that cookie. With sticky sessions, the gateway also sets it in the answer. */
    addServiceInstanceCookie: setting.flag(false),
  },
  propagation: {
    /** With `false`, calls take nothing from the incoming request. */
    enabled: setting.flag(true),
    /** Give calls the hint of the incoming request. */
    hint: setting.flag(false),
    /** Headers of the incoming request to send with calls, such as `Authorization`. */
    headers: setting.refine(setting.list([]), passable),
  },
  /** Call an instance's IP address in place of its host name. */
  preferIpAddress: setting.flag(false),
  /** The longest wait for a connection, name lookup and TLS handshake included. */
  connectTimeout: setting.refine(setting.duration(2000), positive),
  /** The `timeout` of each try, for requests that set none. Unless set, there is no limit. */
  readTimeout: setting.duration(),
  /** How long an unused connection is kept. Keep it below the providers' own limit. */
  idleTimeout: setting.refine(setting.duration(4000), positive),
  retry: {
    /** With `false` every call gets one try. */
    enabled: setting.flag(true),
    /** Repeats on an instance before the next one is tried. */
    maxRetriesOnSameServiceInstance: setting.integer(0, { min: 0, max: 100 }),
    /** How many further instances are tried. */
    maxRetriesOnNextServiceInstance: setting.integer(1, { min: 0, max: 100 }),
    /** Also repeat a POST or PATCH that may have arrived. */
    retryOnAllOperations: setting.flag(false),
    /** Statuses that count as a failed try. */
    retryableStatusCodes: statusCodes,
    /** Retry after any error, not only those of the network and time-outs. */
    retryOnAllExceptions: setting.flag(false),
    /** Prefer an instance that this call has not tried yet. */
    avoidPreviousInstance: setting.flag(true),
    backoff: {
      /** Pause between tries. */
      enabled: setting.flag(false),
      /** The first pause; each later one is twice as long. */
      minBackoff: setting.duration(5),
      /** The longest pause. */
      maxBackoff: setting.duration(30_000),
      /** The share by which a pause varies at random. */
      jitter: setting.fraction(0.5),
    },
    retryableExceptions: JVM_ONLY,
  },
  setAside: {
    /** Avoid failing instances for a while. */
    enabled: setting.flag(true),
    /** Failed tries in a row that set an instance aside. One is enough if it cannot be reached. */
    failures: setting.integer(3),
    /** The time until a trial call; it doubles after each one that fails. */
    duration: setting.duration(5000),
    /** The longest time until a trial call. */
    maxDuration: setting.duration(30_000),
  },
  enabled: noEffect('importing LoadBalancerModule is the switch'),
  cache: noEffect("choices read the client's cache directly"),
  serviceDiscovery: noEffect('lookups are local and never wait'),
  eagerLoad: noEffect('there is nothing to load'),
  ribbon: JVM_ONLY,
  stats: JVM_ONLY,
  callGetWithRequestOnDelegates: JVM_ONLY,
  eureka: NOT_SUPPORTED,
  healthCheck: NOT_SUPPORTED,
  subset: NOT_SUPPORTED,
  apiVersion: NOT_SUPPORTED,
  xForwarded: NOT_SUPPORTED,
} satisfies Schema;
