import { Agent, type ClientRequest } from 'node:http';
import { Agent as TlsAgent } from 'node:https';
import { addAbortSignal, type Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { HttpService } from '@nestjs/axios';
import type { AxiosError, AxiosProxyConfig, AxiosRequestConfig } from 'axios';
import { firstValueFrom } from 'rxjs';
import type { Clock } from '../../common/clock.js';
import { limitConnectTime } from '../../common/limit-connect-time.js';
import { describeError } from '../../common/log-text.js';
import { ProxyTunnels } from '../../common/proxy-tunnels.js';
import type { Endpoint } from './endpoint.js';
import type { TlsMaterial } from './tls-material.js';

export interface EndpointHttpOptions {
  readonly connectTimeoutMs: number;
  /** A request's deadline is this plus `connectTimeoutMs`, however slowly the answer drips in. */
  readonly readTimeoutMs: number;
  readonly idleTimeoutMs: number;
  /** Counted after decompression. */
  readonly maxResponseBytes: number;
  readonly proxy?: AxiosProxyConfig;
  readonly tls?: TlsMaterial;
}

export interface EndpointRequest {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below the endpoint's URL, already encoded, with any query. */
  readonly path: string;
  /** JSON text. */
  readonly body?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
}

/** Takes the body of a 200 as it arrives, for an answer that is too long to hold as text. */
export type BodyReader<Content> = (chunks: AsyncIterable<Buffer>) => Promise<Content>;

export interface EndpointResponse<Body = string> {
  readonly status: number;
  readonly body: Body;
  /** Names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
}

export interface ReadResponse<Content> extends EndpointResponse {
  /** What a `BodyReader` made of the body, which is then empty. */
  readonly content?: Content;
}

/** No usable answer came. Unlike an axios error it holds no request, and so no credentials. */
export class RegistryRequestError extends Error {
  override readonly name = 'RegistryRequestError';
}

/** Sends one request to one registry. Every status is an answer, and no redirect is followed. */
export class EndpointHttp {
  private readonly agents: { readonly httpAgent: Agent; readonly httpsAgent: Agent };
  private readonly tunnels = new ProxyTunnels();
  private http?: Promise<HttpService>;
  private closed = false;

  constructor(
    private readonly clock: Clock,
    private readonly options: EndpointHttpOptions,
  ) {
    const pooling = { keepAlive: true, timeout: options.idleTimeoutMs };
    const limited = (agent: Agent): Agent =>
      limitConnectTime(agent, clock, options.connectTimeoutMs);
    this.agents = {
      httpAgent: limited(new Agent(pooling)),
      httpsAgent: limited(new TlsAgent({ ...pooling, ...options.tls })),
    };
  }

  /** Rejects only with a `RegistryRequestError`. */
  async send<Content = never>(
    endpoint: Endpoint,
    request: EndpointRequest,
    reader?: BodyReader<Content>,
  ): Promise<ReadResponse<Content>> {
    const limitMs = this.options.connectTimeoutMs + this.options.readTimeoutMs;
    const attempt = new AbortController();
    const cancel = (): void => attempt.abort('the request was given up');
    const deadline = this.clock.after(limitMs, () => attempt.abort(`no answer in ${limitMs} ms`));
    if (request.signal?.aborted) cancel();
    request.signal?.addEventListener('abort', cancel);
    try {
      const { signal } = attempt;
      if (!reader) return await this.exchange<string>(endpoint, request, { signal });
      const response = await this.open(endpoint, { ...request, signal });
      const chunks = upTo(this.options.maxResponseBytes, response.body);
      return response.status === 200
        ? { ...response, body: '', content: await reader(chunks) }
        : { ...response, body: await text(chunks) };
    } catch (error) {
      throw new RegistryRequestError(
        describeError(attempt.signal.aborted ? attempt.signal.reason : error),
      );
    } finally {
      deadline.cancel();
      request.signal?.removeEventListener('abort', cancel);
    }
  }

  /** Opens a streamed response. It has no deadline and no size limit; `signal` ends it. */
  async open(
    endpoint: Endpoint,
    request: EndpointRequest & { signal: AbortSignal },
  ): Promise<EndpointResponse<Readable>> {
    const { signal } = request;
    try {
      const extras = { signal, responseType: 'stream', maxContentLength: -1 } as const;
      const response = await this.exchange<Readable>(endpoint, request, extras);
      // Without a listener, an error on a body that nobody reads would crash the process.
      addAbortSignal(signal, response.body).on('error', () => undefined);
      return response;
    } catch (error) {
      throw new RegistryRequestError(describeError(error));
    }
  }

  /** Ends all connections. Requests under way, and later ones, fail. */
  close(): void {
    this.closed = true;
    for (const agent of Object.values(this.agents)) agent.destroy();
    this.tunnels.close();
  }

  private exchange<Body>(
    endpoint: Endpoint,
    request: EndpointRequest,
    extras: AxiosRequestConfig,
  ): Promise<EndpointResponse<Body>> {
    if (this.options.proxy && /^https:/i.test(endpoint.url)) {
      return this.tunnels.use({ ...this.options.tls }, (httpsAgent) =>
        this.exchangeOnce<Body>(endpoint, request, { ...extras, httpsAgent }),
      );
    }
    return this.exchangeOnce<Body>(endpoint, request, extras).catch((error: unknown) => {
      if (this.closed || !isStaleConnection(error)) throw error;
      return this.exchangeOnce<Body>(endpoint, request, extras);
    });
  }

  private async exchangeOnce<Body>(
    { url, authorization }: Endpoint,
    { method, path, body, headers }: EndpointRequest,
    extras: AxiosRequestConfig,
  ): Promise<EndpointResponse<Body>> {
    const { proxy = false, maxResponseBytes: maxContentLength } = this.options;
    const http = await (this.http ??= createHttpService({
      ...this.agents,
      proxy,
      maxContentLength,
    }));
    if (this.closed) throw new Error('the request was given up');
    const response = await firstValueFrom(
      http.request<Body>({
        ...extras,
        method,
        url: url + path,
        data: body,
        headers: {
          Accept: 'application/json',
          'Accept-Encoding': 'gzip',
          'Content-Type': body === undefined ? false : 'application/json',
          'User-Agent': 'nest-cloud-eureka',
          ...(authorization && { Authorization: authorization }),
          ...headers,
        },
      }),
    );
    const received = Object.entries(response.headers);
    return {
      status: response.status,
      body: response.data,
      headers: Object.fromEntries(received.map(([name, value]) => [name, String(value)])),
    };
  }
}

/** Loads axios on first use. That takes about 100 ms, which a registry without peers never needs. */
async function createHttpService(config: AxiosRequestConfig): Promise<HttpService> {
  const { HttpService } = await import('@nestjs/axios');
  const { createIsolatedAxios } = await import('../../common/isolated-axios.js');
  return new HttpService(
    createIsolatedAxios({
      maxRedirects: 0,
      responseType: 'text',
      transformRequest: [],
      transformResponse: [],
      transitional: {},
      validateStatus: () => true,
      ...config,
    }),
  );
}

async function* upTo(maxBytes: number, body: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let bytes = 0;
  for await (const chunk of body) {
    bytes += chunk.length;
    if (bytes > maxBytes) throw new Error(`the answer is larger than ${maxBytes} bytes`);
    yield chunk;
  }
}

/** The server closed a kept connection just as we used it, which says nothing of its health. */
function isStaleConnection(error: unknown): boolean {
  const { code, request } = error as Partial<AxiosError>;
  return code === 'ECONNRESET' && (request as ClientRequest | undefined)?.reusedSocket === true;
}
