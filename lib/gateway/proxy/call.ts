import { isIP } from 'node:net';
import type { Dispatcher } from 'undici';
import { withoutBrackets } from '../../common/ip-address.js';
import { type CallOptions, isIdempotent } from '../../loadbalancer/call-options.js';
import type { FailureKind } from '../../loadbalancer/outcome.js';
import type { HeaderRules } from '../../loadbalancer/routing/header-rules.js';
import { instanceCookie, withInstanceCookie } from '../../loadbalancer/routing/instance-cookie.js';
import { cookiesOf, readChoice } from '../../loadbalancer/routing/read-choice.js';
import type { Exchange } from '../exchange.js';
import type { RemainingSteps } from '../filters/remaining-steps.js';
import { mayBeCallersFault } from './blame.js';
import type { Deadline } from './deadline.js';
import type { Permit } from './target-gate.js';
import { bodyLengthOf } from './request-body.js';
import type { UploadPace } from './upload-pace.js';
import { Upload } from './upload.js';
import { Upstream } from './upstream.js';

/** The attempts to send one request. The balancer reads these options again after each attempt. */
export class Call implements CallOptions<Upstream> {
  readonly idempotent: boolean;
  /** A `LoadBalancerRule` gets the `RequestContext`. */
  readonly key: unknown;
  readonly hint: string | undefined;
  readonly metadata: CallOptions['metadata'];
  readonly instanceId: string | undefined;
  replayable = true;
  /** Whether the failure says nothing against the instance. */
  isCallersFault = false;
  private triedId: string | undefined;
  private isSent = false;
  private upload: Upload | undefined;

  constructor(
    private readonly exchange: Exchange,
    private readonly body: Buffer | undefined,
    private readonly rules: HeaderRules | undefined,
    private readonly permit: Permit,
    private readonly deadline: Deadline | undefined,
    private readonly within: RemainingSteps | undefined,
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
    if (this.isCallersFault || this.exchange.hasCallerLeft || this.within?.isAbandoned)
      return AbortSignal.abort();
    return this.deadline?.signal;
  }

  /** @internal */
  endIfStalled(pace: UploadPace): boolean {
    const { request, response } = this.exchange;
    // An upload that is not flowing waits for the target, and not for the caller.
    const waitsForCaller = this.isSent && !request.readableEnded && request.readableFlowing;
    if (!waitsForCaller || !pace.isStalled(this.upload?.bytes ?? 0)) return false;
    response.destroy();
    return true;
  }

  statusOf(upstream: Upstream): number {
    return upstream.status;
  }

  discard(upstream: Upstream): void {
    upstream.abort();
  }

  /**
   * Any socket error before sending, such as a failed TLS handshake, counts as unreachable.
   * undici's own errors do not, because they may mean an invalid request.
   */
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
    const isStreamed = !this.body && bodyLengthOf(request) > 0;
    const upload = (this.upload = isStreamed ? new Upload(request) : undefined);
    this.isSent = false;
    this.deadline?.noteTry();
    const onSending = (): void => {
      this.isSent = true;
      this.replayable = exchange.route.retryable && !upload;
      if (upload) this.startUpload(upload);
    };
    const options = {
      origin,
      path: exchange.targetPath + exchange.query,
      method: request.method ?? 'GET',
      headers,
      body: upload?.stream ?? this.body,
      upgrade: exchange.isWebSocket ? 'websocket' : undefined,
      // Left to the deadline, which is more exact, except for an upload, during which the deadline
      // is paused.
      headersTimeout: !upload && timeoutMs === this.deadline?.totalMs ? 0 : timeoutMs,
      servername: headers.host === undefined ? undefined : serverNameOf(origin),
    };
    exchange.targetOrigin = origin;
    exchange.silenceMs = timeoutMs;
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => {
        // A try that has its answer may still fail while the next one runs.
        if (upstream.status === 0 && this.isSent) this.assignBlame(error, options.path);
        reject(error);
      };
      const upstream = (exchange.upstream = new Upstream(resolve, fail, onSending));
      dispatcher.dispatch(options, upstream);
    });
  }

  /** The caller sets the pace of an upload, so its time is not held against the target. */
  private startUpload(upload: Upload): void {
    this.exchange.isBodyTaken = true;
    this.permit.pause();
    this.deadline?.pause();
    upload.start(() => {
      this.permit.resume();
      this.deadline?.resume();
    });
  }

  private assignBlame(error: Error, path: string): void {
    this.isCallersFault = mayBeCallersFault(error, {
      path,
      headers: this.exchange.requestHeaders,
      bodyBytes: this.upload?.bytes ?? this.body?.length ?? 0,
      isComplete: this.upload?.isComplete ?? true,
      isWebSocket: this.exchange.isWebSocket,
    });
  }
}

/** Else undici would name the caller's `Host` in the TLS handshake, and reconnect for each new one. */
function serverNameOf(origin: string): string | undefined {
  if (!origin.startsWith('https:')) return undefined;
  const { hostname } = new URL(origin);
  return isIP(withoutBrackets(hostname)) ? '' : hostname;
}
