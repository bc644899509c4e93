import type { IncomingMessage } from 'node:http';

export type HeaderMap = Record<string, string | string[] | undefined>;

export interface ZuulRoute {
  /** The key below `zuul.routes`, or the name of a discovered service. */
  readonly id: string;
  /** The pattern, with `zuul.prefix`. */
  readonly path: string;
  /** In lower case. A route has either this or `url`. */
  readonly serviceId: string | undefined;
  readonly url: string | undefined;
}

export interface GatewayResponse {
  readonly status: number;
  readonly headers?: Readonly<HeaderMap>;
  /** Text and bytes are sent as they are, and anything else as JSON. */
  readonly body?: unknown;
}

/** One request, as filters see it. Write header names in lower case. */
export interface RequestContext {
  /** With all the caller's headers. Judge by `path`, never by its `url`. */
  readonly request: IncomingMessage;
  readonly route: ZuulRoute;
  /** Decoded and normalised, with its prefixes: what the route was matched against. */
  readonly path: string;
  /** The caller's address, as far as trusted proxies vouch for it. */
  readonly clientAddress: string;
  /** What the target will get. A header set here is sent even if it is sensitive. */
  readonly requestHeaders: HeaderMap;
  /** What the caller will get. A header set before the target answers wins over the target's. */
  readonly responseHeaders: HeaderMap;
  /** For passing values from one filter to another. */
  readonly state: Map<unknown, unknown>;
  /** Why the request failed, for `error` and `post` filters. */
  readonly error: unknown;
  /** What the route's predicates have captured, such as `id` of `Path=/orders/{id}`. Decoded. */
  readonly variables: Readonly<Record<string, string>>;
  /** The path that the target will get, encoded. */
  targetPath: string;
  /** The query that the target will get: empty, or encoded and with its `?`. */
  query: string;
  /** Set it to send the request to another service than the route's. */
  serviceId: string | undefined;
  /** Set it in a `pre` filter, for rate limits by user. */
  user: string | undefined;
  /** The status that the caller will get, once there is an answer. */
  status: number | undefined;
  /** Answers in place of the target. No further `pre` or `route` filter runs. */
  respond(response: GatewayResponse): void;
  /** Reads the body, which is still forwarded. One over 1 MiB fails the request with 413. */
  readBody(): Promise<Buffer>;
  /** Replaces the body that the target will get: with text, bytes, or anything else as JSON. */
  setBody(body: unknown): void;
  /** Reads and unpacks the answer's body, which is still passed on. One over 1 MiB gives 502. */
  readResponseBody(): Promise<Buffer>;
  /** Replaces the answer's body, and keeps its status and its type. */
  setResponseBody(body: unknown): void;
}
