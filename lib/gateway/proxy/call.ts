import { isIP } from 'node:net';
import { PassThrough } from 'node:stream';
import type { Dispatcher } from 'undici';
import { type CallOptions, isIdempotent } from '../../loadbalancer/call-options.js';
import type { Exchange } from '../exchange.js';
import { bodyLengthOf } from './request-body.js';
import { Upstream } from './upstream.js';

/** The tries of one request. The balancer reads its options after each of them. */
export class Call implements CallOptions<Upstream> {
  readonly idempotent: boolean;
  replayable = true;

  constructor(
    readonly key: Exchange,
    private readonly body: Buffer | undefined,
  ) {
    this.idempotent = key.route.retryable && isIdempotent(key.request.method ?? '');
  }

  /** Made only when it is needed, since signals are slow to make. */
  get signal(): AbortSignal | undefined {
    return this.key.hasCallerLeft ? AbortSignal.abort() : undefined;
  }

  statusOf(upstream: Upstream): number {
    return upstream.status;
  }

  discard(upstream: Upstream): void {
    upstream.abort();
  }

  /** @internal */
  send(dispatcher: Dispatcher, origin: string, timeoutMs: number): Promise<Upstream> {
    const exchange = this.key;
    const { request, requestHeaders: headers } = exchange;
    // undici destroys the body of a try that fails, so it gets a stream that is filled only once
    // there is a connection. A refused request can then go to the next instance.
    const stream = !this.body && bodyLengthOf(request) > 0 ? new PassThrough() : undefined;
    stream?.on('error', () => request.unpipe(stream));
    const onSending = (): void => {
      this.replayable = exchange.route.retryable && !stream;
      if (!stream) return;
      exchange.isBodyTaken = true;
      request.pipe(stream);
    };
    const options = {
      origin,
      path: exchange.match.targetPath + exchange.query,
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
