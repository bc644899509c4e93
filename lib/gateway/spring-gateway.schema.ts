import type { Schema } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';

const predicates = setting.items(
  {
    /** A built-in predicate, or that of a `RoutePredicateFactory`. */
    name: setting.text(),
    /** Its arguments. */
    args: setting.map(setting.text()),
  },
  setting.text(),
);

// A filter that adds a header may hold a token.
const filters = setting.items(
  {
    /** A built-in filter, or that of a `GatewayFilterFactory`. */
    name: setting.text(),
    /** Its arguments. */
    args: setting.map(setting.secret()),
  },
  setting.secret(),
);

export const springRouteSchema = {
  /** Names the route to filters, logs and metrics. Default: `route-<position>`. */
  id: setting.text(),
  /** `lb://<service>`, an http, https, ws or wss URL, `forward:/path` or `no://op`. */
  uri: setting.text(),
  /** Routes with a lower number are tried first. */
  order: setting.integer(0, { min: -(2 ** 31) }),
  /** With `false`, the route is left out. */
  enabled: setting.flag(true),
  /** What a request must meet, such as `Path=/orders/**`. */
  predicates,
  /** What is done to the request and its answer, such as `StripPrefix=1`. */
  filters,
  /** `connect-timeout` and `response-timeout` in milliseconds, `cors`, and keys of your own. */
  metadata: setting.map(setting.text()),
} satisfies Schema;

/**
 * Spring Cloud Gateway's routes.
 * @prefix spring.cloud.gateway.server.webflux
 */
export const springGatewaySchema = {
  /** With `false`, none of these routes is served. */
  enabled: setting.flag(true),
  /** The routes. Like every key here, it may also stand directly below `spring.cloud.gateway`. */
  routes: setting.items(springRouteSchema, setting.secret()),
  /** Filters for every route. */
  defaultFilters: filters,
  /** A regular expression for the addresses whose forwarding headers count. Without it, none are sent. */
  trustedProxies: setting.text(),
  discovery: {
    locator: {
      /** Give each discovered service a route. */
      enabled: setting.flag(false),
      /** Predicates and filters see `serviceId` in lower case, and not in capitals. */
      lowerCaseServiceId: setting.flag(false),
      /** Precedes the service's name in the route's id. */
      routeIdPrefix: setting.text('ReactiveCompositeDiscoveryClient_'),
      /** A service gets a route if this is true of one of its instances. */
      includeExpression: setting.text('true'),
      /** Gives the route's `uri`. */
      urlExpression: setting.text("'lb://'+serviceId"),
      /** Their arguments are expressions. Default: the path `/<serviceId>/**`. */
      predicates,
      /** Their arguments are expressions. Default: remove `/<serviceId>` from the path. */
      filters,
    },
  },
  httpclient: {
    /** The longest wait for a connection. Default: the balancer's for a service, else 30 s. */
    connectTimeout: setting.millis(undefined, { min: 0 }),
    /** The longest wait for an answer. Default: the balancer's `read-timeout`, else no limit. */
    responseTimeout: setting.duration(),
    pool: {
      /** When an unused connection is closed. Default: the balancer's for a service, else 4 s. */
      maxIdleTime: setting.duration(),
    },
    ssl: {
      /** With `true`, the certificates of targets are not checked. */
      useInsecureTrustManager: setting.flag(false),
    },
  },
  loadbalancer: {
    /** Answer 404, and not 503, for a service without instances. */
    use404: setting.flag(false),
  },
  forwarded: {
    /** Send `Forwarded`, if `trusted-proxies` is set. */
    enabled: setting.flag(true),
  },
  xForwarded: {
    /** Send the `X-Forwarded-*` headers, if `trusted-proxies` is set. */
    enabled: setting.flag(true),
    /** Send `X-Forwarded-For`. */
    forEnabled: setting.flag(true),
    /** With `false`, a trusted proxy's value is replaced. */
    forAppend: setting.flag(true),
    /** Send `X-Forwarded-Host`. */
    hostEnabled: setting.flag(true),
    /** With `false`, a trusted proxy's value is replaced. */
    hostAppend: setting.flag(true),
    /** Send `X-Forwarded-Port`. */
    portEnabled: setting.flag(true),
    /** With `false`, a trusted proxy's value is replaced. */
    portAppend: setting.flag(true),
    /** Send `X-Forwarded-Proto`. */
    protoEnabled: setting.flag(true),
    /** With `false`, a trusted proxy's value is replaced. */
    protoAppend: setting.flag(true),
    /** Send `X-Forwarded-Prefix`. */
    prefixEnabled: setting.flag(true),
    /** With `false`, a trusted proxy's value is replaced. */
    prefixAppend: setting.flag(true),
  },
  filter: {
    removeHopByHop: {
      /** Passed on in neither direction, beside the headers that HTTP keeps to one connection. */
      headers: setting.list(['X-Application-Context']),
    },
  },
  predicate: {
    host: {
      /** With `false`, the `Host` predicate does not see the port. */
      includePort: setting.flag(true),
    },
  },
  failOnRouteDefinitionError: noEffect('a wrong route always stops the start'),
} satisfies Schema;

/**
 * Where Spring Cloud Gateway's routes are.
 * @prefix spring.webflux
 */
export const webfluxSchema = {
  /** Precedes the patterns of every `Path` predicate. */
  basePath: setting.text(''),
} satisfies Schema;
