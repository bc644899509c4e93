import type { IncomingMessage, ServerResponse } from 'node:http';
import type { GatewayResponse, HeaderMap, RequestContext } from './filters/request-context.js';
import { collectBody } from './proxy/request-body.js';
import type { Upstream } from './proxy/upstream.js';
import type { RouteMatch } from './routing/route-locator.js';
import type { Route } from './routing/route.js';

/** Headers that describe a body, and so go when it is replaced. */
const OF_BODY = /^(?:content-(?:length|type|encoding|range)|etag|last-modified)$/;

const NO_VARIABLES = Object.freeze({});

/** One routed request, from its arrival to its answer. */
export class Exchange implements RequestContext {
  readonly route: Route;
  readonly requestHeaders: HeaderMap = {};
  readonly responseHeaders: HeaderMap = {};
  clientAddress = '';
  targetPath: string;
  query: string;
  variables: Readonly<Record<string, string>>;
  serviceId: string | undefined;
  user: string | undefined;
  status: number | undefined;
  error: unknown;
  /** The try under way, or the one whose answer is passed on. */
  upstream: Upstream | undefined;
  /** The body of an answer that the gateway gives itself. */
  ownBody: Uint8Array | undefined;
  /** Present once somebody has asked for the whole request body. */
  wholeBody: Promise<Buffer> | undefined;
  isBodyTaken = false;
  /** Set once it is decided that the app's own controllers answer. */
  isForApp = false;
  /** How long the target may say nothing; 0 for no limit. */
  silenceMs = 0;
  /** The origin of the latest try. */
  targetOrigin: string | undefined;
  private standingHeaders: HeaderMap | undefined;
  private values: Map<unknown, unknown> | undefined;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly match: RouteMatch & { readonly variables?: Readonly<Record<string, string>> },
    readonly isWebSocket: boolean,
  ) {
    this.route = match.route;
    this.targetPath = match.targetPath ?? '';
    this.variables = match.variables ?? NO_VARIABLES;
    this.query = match.path.query;
    this.serviceId = match.route.serviceId;
  }

  get path(): string {
    return `/${this.match.path.segments.join('/')}`;
  }

  get state(): Map<unknown, unknown> {
    return (this.values ??= new Map());
  }

  get isAnswered(): boolean {
    return this.ownBody !== undefined;
  }

  get hasCallerLeft(): boolean {
    return this.response.destroyed || this.request.socket.destroyed;
  }

  respond({ status, headers = {}, body }: GatewayResponse): void {
    const { responseHeaders } = this;
    const isBytes = body instanceof Uint8Array;
    const isText = typeof body === 'string';
    this.ownBody = isBytes ? body : Buffer.from(isText ? body : (JSON.stringify(body) ?? ''));
    this.status = status;
    this.upstream?.abort();
    for (const name in responseHeaders) if (OF_BODY.test(name)) delete responseHeaders[name];
    if (body !== undefined) {
      const textType = isText ? 'text/plain; charset=utf-8' : 'application/json; charset=utf-8';
      responseHeaders['content-type'] = isBytes ? 'application/octet-stream' : textType;
    }
    for (const name in headers) responseHeaders[name.toLowerCase()] = headers[name];
  }

  /** These headers outlast `clearResponseHeaders`. */
  addToEveryAnswer(headers: HeaderMap): void {
    this.standingHeaders = headers;
    Object.assign(this.responseHeaders, headers);
  }

  clearResponseHeaders(): void {
    for (const name in this.responseHeaders) delete this.responseHeaders[name];
    Object.assign(this.responseHeaders, this.standingHeaders);
  }

  readBody(): Promise<Buffer> {
    if (this.isBodyTaken) return Promise.reject(new Error('The body has been streamed on'));
    return (this.wholeBody ??= collectBody(this.request));
  }
}
