import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Clock } from '../common/clock.js';
import { collectAnswer, decodeAnswer, toBytes, typeOfBody } from './filters/bodies.js';
import type { GatewayResponse, HeaderMap, RequestContext } from './filters/request-context.js';
import { collectBody } from './proxy/request-body.js';
import type { Upstream } from './proxy/upstream.js';
import type { Route, RouteMatch } from './routing/route.js';

/** Headers that describe a body, and are removed when it is replaced. */
const OF_BODY = /^(?:content-(?:length|type|encoding|range)|etag|last-modified)$/;

const WITHOUT_BODY = [101, 204, 304];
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
  /** The attempt under way, or the one whose answer is passed on. */
  upstream: Upstream | undefined;
  /** The body of an answer that the gateway gives itself. */
  ownBody: Uint8Array | undefined;
  /** The request body that is sent, once somebody has read or replaced it. */
  wholeBody: Promise<Buffer> | undefined;
  isBodyTaken = false;
  /** Set once it is decided that the app's own controllers answer. */
  isForApp = false;
  hasTargetAnswered = false;
  /** Set by a `CircuitBreaker` filter, whose circuit takes the place of the service's. */
  hasOwnCircuit = false;
  /** Whether the latest failure says nothing against the target. */
  isCallersFault = false;
  /** How long the target may send nothing; 0 for no limit. */
  silenceMs = 0;
  /** The origin of the latest try. */
  targetOrigin: string | undefined;
  private standingHeaders: HeaderMap | undefined;
  private callersBody: Promise<Buffer> | undefined;
  private answerBody: Promise<Buffer> | undefined;
  private values: Map<unknown, unknown> | undefined;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly match: RouteMatch,
    readonly isWebSocket: boolean,
    private readonly clock: Clock,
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

  /** A `forward:` route has none. */
  get hasTarget(): boolean {
    return Boolean(this.serviceId || this.route.origin);
  }

  get hasCallerLeft(): boolean {
    return this.response.destroyed || this.request.socket.destroyed;
  }

  respond({ status, headers = {}, body }: GatewayResponse): void {
    const { responseHeaders } = this;
    this.ownBody = toBytes(body);
    this.status = status;
    this.upstream?.abort();
    for (const name in responseHeaders) if (OF_BODY.test(name)) delete responseHeaders[name];
    if (body !== undefined) responseHeaders['content-type'] = typeOfBody(body);
    for (const name in headers) responseHeaders[name.toLowerCase()] = headers[name];
  }

  /** These headers outlast `clearResponseHeaders`. */
  addToEveryAnswer(headers: HeaderMap): void {
    this.standingHeaders = headers;
    Object.assign(this.responseHeaders, headers);
  }

  clearResponseHeaders(): void {
    refill(this.responseHeaders, this.standingHeaders);
  }

  readBody(): Promise<Buffer> {
    if (this.isBodyTaken) return Promise.reject(new Error('The body has been streamed on'));
    return (this.wholeBody ??= this.callersBody = collectBody(this.request));
  }

  setBody(body: unknown): void {
    const bytes = Buffer.from(toBytes(body));
    this.wholeBody = Promise.resolve(bytes);
    delete this.requestHeaders['content-encoding'];
    this.requestHeaders['content-length'] = String(bytes.length);
    this.requestHeaders['content-type'] ??= typeOfBody(body);
  }

  async readResponseBody(): Promise<Buffer> {
    const { upstream, ownBody } = this;
    if (this.status === undefined) throw new Error('There is no answer to read yet');
    if (!this.mayHaveResponseBody) return Buffer.alloc(0);
    const body =
      upstream && !ownBody
        ? await (this.answerBody ??= this.keepAnswer(upstream))
        : Buffer.from(ownBody ?? []);
    const encoding = String(this.responseHeaders['content-encoding'] ?? 'identity');
    return decodeAnswer(body, encoding.toLowerCase());
  }

  setResponseBody(body: unknown): void {
    const { status, responseHeaders } = this;
    if (status === undefined) throw new Error('There is no answer to change yet; use respond()');
    if (!this.mayHaveResponseBody) return;
    const headers = { 'content-type': responseHeaders['content-type'] ?? typeOfBody(body) };
    this.respond({ status, headers, body });
  }

  /**
   * Returns a function that drops the answer and undoes what filters have changed since this call.
   */
  checkpoint(): () => void {
    const { targetPath, query, serviceId, wholeBody } = this;
    const [sent, answered] = [{ ...this.requestHeaders }, { ...this.responseHeaders }];
    return () => {
      this.upstream?.abort();
      this.upstream = this.ownBody = this.answerBody = this.status = undefined;
      this.hasTargetAnswered = this.isCallersFault = false;
      this.targetPath = targetPath;
      this.query = query;
      this.serviceId = serviceId;
      this.wholeBody = wholeBody ?? this.callersBody;
      refill(this.requestHeaders, sent);
      refill(this.responseHeaders, answered);
    };
  }

  leaveToApp(): void {
    this.isForApp = true;
  }

  /** A body that has been read or sent cannot be read again, so the app gets none. */
  fallBackToApp(path: string): void {
    this.isBodyTaken ||= this.wholeBody !== undefined;
    this.wholeBody = undefined;
    this.targetPath = path;
    this.leaveToApp();
  }

  private get mayHaveResponseBody(): boolean {
    return this.request.method !== 'HEAD' && !WITHOUT_BODY.includes(this.status ?? 0);
  }

  private async keepAnswer(upstream: Upstream): Promise<Buffer> {
    const body = await collectAnswer(upstream, this.silenceMs, this.clock);
    if (this.upstream === upstream) this.ownBody ??= body;
    return body;
  }
}

function refill(headers: HeaderMap, wanted: HeaderMap | undefined): void {
  for (const name in headers) delete headers[name];
  Object.assign(headers, wanted);
}
