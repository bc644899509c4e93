import type { ClientRequest } from 'node:http';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import axios, {
  type AxiosAdapter,
  type AxiosError,
  type AxiosInstance,
  type AxiosResponse,
  type InternalAxiosRequestConfig,
} from 'axios';
import { joinCommandSignal } from '../../common/command-signal.js';
import { CallExecutor } from '../call-executor.js';
import { type Attempt, isIdempotent } from '../call-options.js';
import { classifyError, type FailureKind } from '../outcome.js';
import { AxiosRouting } from '../routing/axios-routing.js';
import { Agents } from './agents.js';
import { frameBody, readBody, wouldAssumeUtf8, writeBodiesExactly } from './axios-bodies.js';
import type { LoadBalancedRequestConfig } from './request-config.js';
import { instanceUrlOf, serviceUrlOf } from './service-url.js';
import { isStream } from './transport-headers.js';

export interface FeignOverrides {
  /** A client may have a connect time-out of its own. */
  loadBalancer?: { connectTimeout?: number };
  /** The body holds a stream, even if it is not one. */
  isOneShot?: boolean;
}

type Request = InternalAxiosRequestConfig &
  Pick<LoadBalancedRequestConfig, 'loadBalancer'> &
  FeignOverrides;

/** A whole response, with axios's error if `validateStatus` refused it. */
interface Answer {
  readonly response: AxiosResponse;
  readonly refusal?: AxiosError;
}

/** Balances in axios's adapter, so that interceptors and transformers run once for each call. */
@Injectable()
export class AxiosBalancer {
  private readonly adapters = new WeakSet<object>();

  constructor(
    private readonly executor: CallExecutor,
    private readonly agents: Agents,
    private readonly routing: AxiosRouting,
  ) {}

  attach(instance: AxiosInstance): void {
    const { defaults } = instance;
    const send = axios.getAdapter(defaults.adapter ?? 'http');
    if (this.adapters.has(send)) return;
    const adapter: AxiosAdapter = (request) => this.call(send, request);
    this.adapters.add(adapter);
    defaults.adapter = adapter;
    writeBodiesExactly(instance);
  }

  private async call(send: AxiosAdapter, request: Request): Promise<AxiosResponse> {
    const { service, url } = serviceUrlOf(request);
    const data = frameBody(request);
    const readsBytes = wouldAssumeUtf8(request);
    const idempotent = request.loadBalancer?.idempotent ?? isIdempotent(request.method ?? 'GET');
    const replayable = !request.isOneShot && !isStream(data);
    const signal = signalOf(request);
    const { choice, addHeaders } = this.routing.route(service, request);
    // A stream cannot wait, since nobody listens for its errors yet.
    if (!idempotent && replayable) await noticeClosedConnections();
    let wasRedirected = false;
    const attempt: Attempt<Answer> = (instance, timeouts) => {
      const connectTimeout = request.loadBalancer?.connectTimeout ?? timeouts.connectTimeout;
      const agents = this.agents.for(connectTimeout, timeouts.idleTimeout);
      const direct: Request = {
        ...request,
        url: instanceUrlOf(url, instance),
        baseURL: undefined,
        data,
        responseType: readsBytes ? 'arraybuffer' : request.responseType,
        signal: signal ?? request.signal,
        proxy: request.proxy ?? false,
        maxRedirects: request.maxRedirects ?? 0,
        timeout: request.timeout || timeouts.readTimeout,
        httpAgent: request.httpAgent ?? agents.http,
        httpsAgent: request.httpsAgent ?? agents.https,
      };
      if (direct.maxRedirects) {
        direct.beforeRedirect = (...args) => {
          wasRedirected = true;
          request.beforeRedirect?.(...args);
        };
      }
      addHeaders?.(direct, instance);
      const ask = (config: Request): Promise<Answer> =>
        send(config).then(
          (response) => ({ response }),
          (error: unknown) => toAnswer(error, request),
        );
      if (!direct.proxy || request.httpsAgent) return ask(direct);
      return this.agents.tunnels.use({}, (httpsAgent) => ask({ ...direct, httpsAgent }));
    };
    const { response, refusal } = await this.executor.execute(service, attempt, {
      idempotent,
      replayable,
      signal,
      ...choice,
      statusOf,
      discard,
      // A redirect means that the instance got the request, so a later failure is not retried.
      classify: (error) => (wasRedirected ? 'error' : this.classify(error)),
    });
    response.config = request;
    if (readsBytes) readBody(response, request);
    if (refusal) throw refusal;
    return response;
  }

  private classify(error: unknown): FailureKind {
    if (!axios.isAxiosError(error)) return classifyError(error);
    if (axios.isCancel(error as unknown)) return 'error';
    const socket = (error.request as ClientRequest | undefined)?.socket;
    if (this.agents.neverConnected(socket)) return 'unreachable';
    return isCutOff(error) ? 'failed' : classifyError(error);
  }
}

/**
 * While this process was busy, an instance may have closed a pooled connection. A request sent on
 * it would fail, and could not be repeated. Node polls every socket between two turns of the loop.
 */
async function noticeClosedConnections(): Promise<void> {
  await nextTurn();
  await nextTurn();
}

/** Adds a running command's signal, unless the request's own only imitates an `AbortSignal`. */
function signalOf({ signal }: Request): AbortSignal | undefined {
  return !signal || signal instanceof AbortSignal ? joinCommandSignal(signal) : undefined;
}

function toAnswer(error: unknown, request: Request): Answer {
  if (!axios.isAxiosError(error)) throw error;
  // An interceptor that sends `error.config` again must get a new choice.
  error.config = request;
  if (!error.response || isCutOff(error) || error.cause) throw error;
  return { response: error.response, refusal: error };
}

/** The head came, but not the whole body. */
function isCutOff({ response, code }: AxiosError): boolean {
  return response !== undefined && response.data === undefined && code === 'ERR_BAD_RESPONSE';
}

function statusOf({ response }: Answer): number {
  return response.status;
}

function discard({ response }: Answer): void {
  if (response.data instanceof Readable) response.data.destroy();
}
