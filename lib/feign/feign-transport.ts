import http, { type IncomingMessage, type RequestOptions } from 'node:http';
import https from 'node:https';
import type { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import axios, {
  type AxiosAdapter,
  type AxiosInstance,
  type AxiosRequestConfig,
  type AxiosResponse,
} from 'axios';
import { Clock } from '../common/clock.js';
import { createIsolatedAxios } from '../common/isolated-axios.js';
import { describeError } from '../common/log-text.js';
import { Agents } from '../loadbalancer/http/agents.js';
import type { FeignOverrides } from '../loadbalancer/http/axios-balancer.js';
import { LoadBalancerClient } from '../loadbalancer/loadbalancer-client.js';
import type { ClientPolicy } from './feign-settings.js';
import { FeignError } from './feign.error.js';
import type { FeignResponse } from './hooks.js';
import type { PreparedCall } from './request-builder.js';
import { readUpTo, ResponseStream } from './response-stream.js';
import { wireRequestOf } from './wire-request.js';

const CONNECT_TIMEOUT_MS = 10_000;
const READ_TIMEOUT_MS = 60_000;
const IDLE_TIMEOUT_MS = 4000;
/** Node's longest time-out, for Feign's 0. */
const NO_LIMIT_MS = 2 ** 31 - 1;
const MAX_REDIRECTS = 5;

/** With a transport named, axios times silence on the socket and not the whole upload. */
const UPLOAD_TRANSPORT = {
  request: (options: RequestOptions, onAnswer: (answer: IncomingMessage) => void) =>
    (options.protocol === 'https:' ? https : http).request(options, onAnswer),
};

/** A `stream` takes the place of the body of a 2xx answer, if one was asked for. */
export interface Received extends FeignResponse {
  readonly stream?: Readable;
}

/** Sends requests, through the balancer or to a fixed address. Every status is an answer. */
@Injectable()
export class FeignTransport {
  private readonly direct = createAxios();
  private readonly balanced: AxiosInstance;

  constructor(
    balancer: LoadBalancerClient,
    private readonly agents: Agents,
    private readonly clock: Clock,
  ) {
    this.balanced = balancer.attach(createAxios());
  }

  async send(
    call: PreparedCall,
    policy: ClientPolicy,
    wantsStream: boolean,
    signal?: AbortSignal,
  ): Promise<Received> {
    const { request, upload } = call;
    // Not every server reads `+` in a query as a space.
    const query = request.query.toString().replaceAll('+', '%20');
    const origin = policy.url ?? `http://${encodeURIComponent(policy.name)}`;
    const explain = (error: unknown): Error => {
      if (signal?.aborted) return signal.reason as Error;
      // Not kept as the cause, since it holds the request's headers.
      const { code } = error as { code?: string };
      return new FeignError(request.methodKey, `failed: ${describeError(error)}`, { code });
    };
    let response: AxiosResponse<unknown> & { readTimeout?: number };
    try {
      response = await (policy.url ? this.direct : this.balanced).request({
        method: request.method,
        url: origin + request.path + (query && `?${query}`),
        ...(await wireRequestOf(call, policy)),
        signal,
        timeout: limitOf(policy.readTimeout),
        // To follow a redirect, axios would keep a whole upload in memory.
        maxRedirects: policy.followsRedirects && !upload ? MAX_REDIRECTS : 0,
        ...(upload && { transport: UPLOAD_TRANSPORT }),
        ...(wantsStream
          ? { responseType: 'stream' }
          : { maxContentLength: policy.maxResponseSize }),
        ...this.connectionOf(policy, call),
      });
    } catch (error) {
      throw signal?.aborted || axios.isAxiosError(error) ? explain(error) : error;
    }
    const { status, data, readTimeout = READ_TIMEOUT_MS } = response;
    const headers = headersOf(response);
    if (!wantsStream) return { status, headers, body: data as Buffer };
    const stream = new ResponseStream(data as Readable, this.clock, readTimeout, explain);
    if (status >= 200 && status <= 299) return { status, headers, body: Buffer.alloc(0), stream };
    return { status, headers, body: await readUpTo(stream, policy.maxResponseSize) };
  }

  private connectionOf(
    { url, connectTimeout: own }: ClientPolicy,
    { isOneShot }: PreparedCall,
  ): AxiosRequestConfig & FeignOverrides {
    const connectTimeout = limitOf(own);
    if (!url) return { loadBalancer: { connectTimeout }, isOneShot };
    const agents = this.agents.for(connectTimeout ?? CONNECT_TIMEOUT_MS, IDLE_TIMEOUT_MS);
    return { httpAgent: agents.http, httpsAgent: agents.https };
  }
}

function createAxios(): AxiosInstance {
  const instance = createIsolatedAxios();
  const send = axios.getAdapter('http');
  // Below the balancer, so that its read time-out comes before our default.
  const adapter: AxiosAdapter = async (request) => {
    const readTimeout = request.timeout || READ_TIMEOUT_MS;
    return Object.assign(await send({ ...request, timeout: readTimeout }), { readTimeout });
  };
  Object.assign(instance.defaults, {
    adapter,
    proxy: false,
    responseType: 'arraybuffer',
    transformRequest: [],
    transformResponse: [],
    transitional: { clarifyTimeoutError: true },
    validateStatus: () => true,
  } satisfies AxiosRequestConfig);
  return instance;
}

function limitOf(ms: number | undefined): number | undefined {
  return ms === undefined ? undefined : Math.min(ms || NO_LIMIT_MS, NO_LIMIT_MS);
}

function headersOf(response: AxiosResponse): Headers {
  const headers = new Headers();
  for (const [name, value] of Object.entries<unknown>(response.headers)) {
    for (const text of [value].flat()) headers.append(name, String(text));
  }
  return headers;
}
