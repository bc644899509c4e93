import { isIP } from 'node:net';
import { PassThrough } from 'node:stream';
import type { Dispatcher } from 'undici';
import { type CallOptions, isIdempotent } from '../../loadbalancer/call-options.js';
import type { FailureKind } from '../../loadbalancer/outcome.js';
import type { HeaderRules } from '../../loadbalancer/routing/header-rules.js';
import { instanceCookie, withInstanceCookie } from '../../loadbalancer/routing/instance-cookie.js';
import { cookiesOf, readChoice } from '../../loadbalancer/routing/read-choice.js';
import type { Exchange } from '../exchange.js';
import { bodyLengthOf } from './request-body.js';
import { Upstream } from './upstream.js';

/** The tries of one request. The balancer reads its options after each of them. */
export class Call implements CallOptions<Upstream> {
  readonly idempotent: boolean;
  /** A `LoadBalancerRule` gets the `RequestContext`. */
  readonly key: unknown;
  readonly hint: string | undefined;
  readonly metadata: CallOptions['metadata'];
  readonly instanceId: string | undefined;
  replayable = true;
  private triedId: string | undefined;
  private isSent = false;

  constructor(
    private readonly exchange: Exchange,
    private readonly body: Buffer | undefined,
    private readonly rules: HeaderRules | undefined,
  ) {
    const { request, requestHeaders } = exchange;
    // The session's cookie counts even where `Cookie` is not forwarded.
    const choice =
      rules &&
      readChoice(rules, (name) =>
        name === 'cookie'
          ? (request.headers.cookie ?? requestHeaders.cookie)
          : requestHeaders[name],
      );
    this.key = choice?.key ?? exchange;
    this.hint = choice?.hint;
    this.metadata = choice?.metadata;
    this.instanceId = choice?.instanceId;
    this.idempotent = exchange.route.retryable && isIdempotent(exchange.request.method ?? '');
  }

  /** Made only when it is needed, since signals are slow to make. */
  get signal(): AbortSignal | undefined {
    return this.exchange.hasCallerLeft ? AbortSignal.abort() : undefined;
  }

  statusOf(upstream: Upstream): number {
    return upstream.status;
  }

  discard(upstream: Upstream): void {
    upstream.abort();
  }

  /** A failed TLS handshake has many codes. Those of undici itself may mean a wrong request. */
  classify(error: unknown): FailureKind | undefined {
    const code = (error as { code?: unknown } | undefined)?.code;
    const isOfSocket = typeof code === 'string' && !code.startsWith('UND_ERR_');
    return isOfSocket && !this.isSent ? 'unreachable' : undefined;
  }

  /** @internal */
  nameInstance(instanceId: string): void {
    if (!this.rules?.addsCookie) return;
    const { requestHeaders } = this.exchange;
    const cookies = cookiesOf((name) => requestHeaders[name]);
    requestHeaders.cookie = withInstanceCookie(cookies, this.rules.cookieName, instanceId);
    this.triedId = instanceId;
  }

  /**
   * Has the caller come back to the instance that has answered.
   * @internal
   */
  pinSession(): void {
    const { rules, triedId } = this;
    if (!rules?.readsCookie || triedId === undefined || triedId === this.instanceId) return;
    const { responseHeaders, request } = this.exchange;
    const secure = 'encrypted' in request.socket ? '; Secure' : '';
    const cookie = `${instanceCookie(rules.cookieName, triedId)}; Path=/; HttpOnly; SameSite=Lax${secure}`;
    responseHeaders['set-cookie'] = [responseHeaders['set-cookie'] ?? [], cookie].flat();
  }

  /** @internal */
  send(dispatcher: Dispatcher, origin: string, timeoutMs: number): Promise<Upstream> {
    const { exchange } = this;
    const { request, requestHeaders: headers } = exchange;
    // undici destroys the body of a try that fails, so it gets a stream that is filled only once
    // there is a connection. A refused request can then go to the next instance.
    const stream = !this.body && bodyLengthOf(request) > 0 ? new PassThrough() : undefined;
    stream?.on('error', () => request.unpipe(stream));
    this.isSent = false;
    const onSending = (): void => {
      this.isSent = true;
      this.replayable = exchange.route.retryable && !stream;
      if (!stream) return;
      exchange.isBodyTaken = true;
      request.pipe(stream);
    };
    const options = {
      origin,
      path: exchange.targetPath + exchange.query,
      method: request.method ?? 'GET',
      headers,
      body: stream ?? this.body,
      upgrade: exchange.isWebSocket ? 'websocket' : undefined,
      headersTimeout: timeoutMs,
      servername: headers.host === undefined ? undefined : serverNameOf(origin),
    };
    exchange.silenceMs = timeoutMs;
    return new Promise((resolve, reject) => {
      dispatcher.dispatch(options, (exchange.upstream = new Upstream(resolve, reject, onSending)));
    });
  }
}

/** Else undici would name the caller's `Host` in the TLS handshake, and reconnect for each new one. */
function serverNameOf(origin: string): string | undefined {
  if (!origin.startsWith('https:')) return undefined;
  const { hostname } = new URL(origin);
  return isIP(hostname.replace(/^\[|\]$/g, '')) ? undefined : hostname;
}
