import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import axios, { type AxiosInstance, type AxiosRequestConfig, type AxiosResponse } from 'axios';
import { describeError } from '../common/log-text.js';
import { Agents } from '../loadbalancer/http/agents.js';
import type { ConnectOverride } from '../loadbalancer/http/axios-balancer.js';
import { createIsolatedAxios } from '../loadbalancer/http/isolated-axios.js';
import { LoadBalancerClient } from '../loadbalancer/loadbalancer-client.js';
import type { ClientPolicy } from './feign-settings.js';
import { FeignError } from './feign.error.js';
import type { FeignRequest, FeignResponse } from './hooks.js';

const CONNECT_TIMEOUT_MS = 10_000;
const READ_TIMEOUT_MS = 60_000;
const IDLE_TIMEOUT_MS = 4000;
/** Node's longest time-out, for Feign's 0. */
const NO_LIMIT_MS = 2 ** 31 - 1;
const MAX_REDIRECTS = 5;

/** Sends requests, through the balancer or to a fixed address. Every status is an answer. */
@Injectable()
export class FeignTransport {
  private readonly direct = createAxios();
  private readonly balanced: AxiosInstance;

  constructor(
    balancer: LoadBalancerClient,
    private readonly agents: Agents,
  ) {
    this.balanced = balancer.attach(createAxios());
  }

  async send(
    request: FeignRequest,
    policy: ClientPolicy,
    signal?: AbortSignal,
  ): Promise<FeignResponse> {
    const data = await bodyOf(request, policy);
    // Only a form reads `+` as a space for certain.
    const query = request.query.toString().replaceAll('+', '%20');
    try {
      const response = await (policy.url ? this.direct : this.balanced).request<Buffer>({
        method: request.method,
        url: (policy.url ?? `http://${policy.name}`) + request.path + (query && `?${query}`),
        // `false` keeps axios from making up a type.
        headers: { 'content-type': false, ...Object.fromEntries(request.headers) },
        data,
        signal,
        timeout: limitOf(policy.readTimeout),
        maxRedirects: policy.followsRedirects ? MAX_REDIRECTS : 0,
        maxContentLength: policy.maxResponseSize,
        ...this.connectionOf(policy),
      });
      return { status: response.status, headers: headersOf(response), body: response.data };
    } catch (error) {
      signal?.throwIfAborted();
      if (!axios.isAxiosError(error)) throw error;
      // Not kept as the cause, since it holds the request's headers.
      const { code } = error;
      throw new FeignError(request.methodKey, `failed: ${describeError(error)}`, { code });
    }
  }

  private connectionOf({
    url,
    connectTimeout: own,
  }: ClientPolicy): AxiosRequestConfig & ConnectOverride {
    const connectTimeout = limitOf(own);
    if (!url) return { loadBalancer: { connectTimeout } };
    const { http, https } = this.agents.for(connectTimeout ?? CONNECT_TIMEOUT_MS, IDLE_TIMEOUT_MS);
    return { httpAgent: http, httpsAgent: https };
  }
}

function createAxios(): AxiosInstance {
  const instance = createIsolatedAxios();
  const send = axios.getAdapter('http');
  Object.assign(instance.defaults, {
    // Below the balancer, so that its read time-out comes before our default.
    adapter: (request) => send({ ...request, timeout: request.timeout || READ_TIMEOUT_MS }),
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

async function bodyOf(
  { body, headers }: FeignRequest,
  { gzip: rule }: ClientPolicy,
): Promise<Buffer | undefined> {
  if (body === undefined) return undefined;
  const bytes = Buffer.from(body);
  const type = headers.get('content-type')?.split(';')[0]?.trim().toLowerCase() ?? '';
  const isWorthIt = rule?.types.includes(type) && bytes.length > rule.above;
  if (!isWorthIt || headers.has('content-encoding')) return bytes;
  headers.set('content-encoding', 'gzip');
  return promisify(gzip)(bytes);
}

function headersOf(response: AxiosResponse): Headers {
  const headers = new Headers();
  for (const [name, value] of Object.entries<unknown>(response.headers)) {
    for (const text of [value].flat()) headers.append(name, String(text));
  }
  return headers;
}
