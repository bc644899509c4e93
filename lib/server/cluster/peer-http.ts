import type { ClientSettings } from '../../client/client-settings.js';
import type { Endpoint } from '../../client/transport/endpoint.js';
import { EndpointHttp } from '../../client/transport/endpoint-http.js';
import { tlsOf } from '../../client/transport/http-options.js';
import type { Clock } from '../../common/clock.js';
import { within } from '../../common/within.js';
import { budgetOf } from '../memory-budget.js';
import type { ServerSettings } from '../server-settings.js';
import {
  MAX_COPY_TIMEOUT_MS,
  MAX_LISTING_BYTES,
  type PeerRequest,
  type PeerResponse,
  SERVER_IDENTITY,
} from './peer-protocol.js';

const MAX_BATCH_ANSWER_BYTES = 32 * 1024 * 1024;

/** Carries requests to peers. */
export class PeerHttp {
  private readonly batches: EndpointHttp;
  private readonly copies: EndpointHttp;

  constructor(
    private readonly clock: Clock,
    private readonly settings: ServerSettings,
    clientSettings: ClientSettings,
  ) {
    const { server } = settings;
    const { fetchedListing } = budgetOf(server.limits);
    const options = {
      connectTimeoutMs: server.peerNodeConnectTimeoutMs,
      readTimeoutMs: server.peerNodeReadTimeoutMs,
      idleTimeoutMs: server.peerNodeConnectionIdleTimeoutSeconds * 1000,
      maxResponseBytes: Math.min(MAX_BATCH_ANSWER_BYTES, fetchedListing),
      tls: tlsOf(clientSettings),
    };
    this.batches = new EndpointHttp(clock, options);
    this.copies = new EndpointHttp(clock, {
      ...options,
      readTimeoutMs: Math.max(options.readTimeoutMs, MAX_COPY_TIMEOUT_MS),
      maxResponseBytes: Math.min(MAX_LISTING_BYTES, fetchedListing),
    });
  }

  async send(endpoint: Endpoint, request: PeerRequest): Promise<PeerResponse> {
    const { method, path, isCopy, timeoutMs = MAX_COPY_TIMEOUT_MS } = request;
    const added = await this.askHook(endpoint.url + path, method);
    const headers = { ...SERVER_IDENTITY, ...added, ...request.headers };
    if (!isCopy) return this.batches.send(endpoint, { ...request, headers });
    const limitMs = Math.max(timeoutMs, this.settings.server.peerNodeReadTimeoutMs);
    const attempt = new AbortController();
    const sent = this.copies.send(endpoint, { ...request, headers, signal: attempt.signal });
    const response = await within(this.clock, limitMs, sent, undefined);
    if (response) return response;
    attempt.abort();
    throw new Error(`no answer in ${limitMs} ms`);
  }

  private async askHook(url: string, method: string): Promise<Record<string, string>> {
    const { peerRequestHook: hook, peerNodeReadTimeoutMs: limitMs } = this.settings.server;
    if (!hook) return {};
    const asked = Promise.resolve(hook({ url, method })).then((headers) => ({ ...headers }));
    const headers = await within(this.clock, limitMs, asked, undefined);
    if (!headers) throw new Error(`peerRequestHook gave no headers in ${limitMs} ms`);
    return headers;
  }

  close(): void {
    this.batches.close();
    this.copies.close();
  }
}
