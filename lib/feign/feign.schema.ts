import type { Schema } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';

const IN_CODE = noEffect('it names a Java class; give yours to @FeignClient or FeignModule');
const JVM_ONLY = noEffect('it configures a Java library');
const ALWAYS_ENCODED = noEffect('a slash in a path variable is always encoded');
const ALL_NAMES = noEffect('both forms of id, and the name of the client, always work as keys');

const compression = {
  request: {
    /** Whether to gzip request bodies. Default: false. */
    enabled: setting.flag(),
    /** Which types to gzip. Default: text/xml, application/xml, application/json. */
    mimeTypes: setting.list(),
    /** Only bodies of more bytes than this are gzipped. Default: 2048. */
    minRequestSize: setting.integer(undefined, { min: 0 }),
    contentEncodingTypes: noEffect('requests are compressed with gzip only'),
  },
  response: {
    /** Whether to ask for compressed responses. Default: false. */
    enabled: setting.flag(),
    useGzipDecoder: noEffect('a compressed response is always decompressed'),
  },
} satisfies Schema;

/** No key has a default here, since an unset one falls through to the `default` entry. */
const clientSchema = {
  /** A fixed address, for a client whose decorator has none. */
  url: setting.text(),
  /** The wait for a connection; 0 is no limit. Default: the balancer's, or 10000 with a `url`. */
  connectTimeout: setting.millis(undefined, { min: 0 }),
  /** The wait for an answer, in each try; 0 is no limit. Default: the balancer's, else 60000. */
  readTimeout: setting.millis(undefined, { min: 0 }),
  /** Whether a 404 gives `undefined` instead of an error. Default: false. */
  dismiss404: setting.flag(),
  /** The older name of `dismiss404`. */
  decode404: setting.flag(),
  /** Whether to follow up to 5 redirects. Default: false. */
  followRedirects: setting.flag(),
  /** The largest response body in bytes, after decompression; a streamed one has no limit. Default: 67108864. */
  maxResponseSize: setting.integer(),
  /** What an integer beyond 2^53 in a JSON answer becomes. Default: `string`. */
  bigIntegers: setting.choice(['string', 'bigint']),
  /** Headers of every request that does not set them itself. */
  defaultRequestHeaders: setting.map(setting.list()),
  /** Query parameters of every request that does not set them itself. */
  defaultQueryParameters: setting.map(setting.list()),
  compression,
  loggerLevel: noEffect('calls are not logged; use an interceptor'),
  retryer: noEffect('the load balancer retries'),
  requestInterceptors: IN_CODE,
  encoder: IN_CODE,
  decoder: IN_CODE,
  errorDecoder: IN_CODE,
  responseInterceptor: JVM_ONLY,
  contract: JVM_ONLY,
  capabilities: JVM_ONLY,
  queryMapEncoder: JVM_ONLY,
  exceptionPropagationPolicy: JVM_ONLY,
  metrics: JVM_ONLY,
  micrometer: JVM_ONLY,
} satisfies Schema;

/**
 * Feign clients. The same keys work under the older prefix `feign`.
 * @prefix spring.cloud.openfeign
 */
export const feignSchema = {
  client: {
    /** By the client's `contextId` or name. */
    config: setting.map(clientSchema),
    /** The entry of `config` that holds for all clients. Default: `default`. */
    defaultConfig: setting.text(),
    defaultToProperties: JVM_ONLY,
    refreshEnabled: noEffect('settings are read at start-up'),
    decodeSlash: ALWAYS_ENCODED,
    removeTrailingSlash: noEffect('paths are sent as declared'),
  },
  compression,
  circuitbreaker: {
    /** `true` gives all clients breakers, and `false` none. Unset, those with a fallback have them. */
    enabled: setting.flag(),
    group: ALL_NAMES,
    alphanumericIds: ALL_NAMES,
  },
  hystrix: {
    /** The older name of `circuitbreaker.enabled`. */
    enabled: setting.flag(),
  },
  oauth2: noEffect('add the token in an interceptor'),
  autoconfiguration: JVM_ONLY,
  cache: JVM_ONLY,
  encoder: JVM_ONLY,
  httpclient: JVM_ONLY,
  http2client: JVM_ONLY,
  okhttp: JVM_ONLY,
  lazyAttributesResolution: JVM_ONLY,
  metrics: JVM_ONLY,
  micrometer: JVM_ONLY,
  sentinel: JVM_ONLY,
} satisfies Schema;
