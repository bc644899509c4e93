import type { Readable } from 'node:stream';
import { Injectable, Logger } from '@nestjs/common';
import { Subject } from 'rxjs';
import { Clock } from '../../common/clock.js';
import { describeError, printable } from '../../common/log-text.js';
import { EVENT_STREAM } from '../../protocol/watch.js';
import { ClientSettings } from '../client-settings.js';
import type { Endpoint } from '../transport/endpoint.js';
import { RegistryApi } from '../transport/registry-api.js';
import { RegistryCache } from './registry-cache.js';
import { RegistryFetcher } from './registry-fetcher.js';
import { LONGEST_RETRY_MS, StreamRetries } from './stream-retries.js';
import { NoStreamError, WatchConnection } from './watch-connection.js';
import { WatchReader, type WatchUpdate } from './watch-reader.js';

/** The first few retries come quickly and may well succeed, so they are not logged. */
const LOG_POLLING_AFTER_MS = LONGEST_RETRY_MS / 20;

/** Feeds the cache from a registry's event stream, if the registry offers one. */
@Injectable()
export class RegistryWatch {
  /** Emits whenever data arrives on a live stream, even if only a keep-alive. */
  readonly updates = new Subject<{ readonly hasChanges: boolean }>();
  /** Emits when a live stream breaks. */
  readonly losses = new Subject<{ readonly lastedMs: number }>();
  private readonly logger = new Logger('EurekaClient');
  private readonly retries: StreamRetries;
  private connection?: WatchConnection;
  private liveAt?: Endpoint;
  private lastEventId?: string;
  private hasReportedPolling = false;
  private lastRefusal = '';

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly api: RegistryApi,
    private readonly fetcher: RegistryFetcher,
    private readonly cache: RegistryCache,
  ) {
    this.retries = new StreamRetries(clock);
  }

  get isLive(): boolean {
    return this.liveAt !== undefined;
  }

  /** Whether the stream is live and comes from the registry that is still the first choice. */
  get isSettled(): boolean {
    return this.isLive && this.candidates()[0]?.url === this.liveAt?.url;
  }

  /** Ends any stream and opens a new one. True once the cache has caught up by it. */
  async connect(signal: AbortSignal): Promise<boolean> {
    await this.close();
    for (const endpoint of this.candidates()) {
      if (signal.aborted) break;
      try {
        await this.follow(endpoint);
        return true;
      } catch (error) {
        this.lastRefusal = describeError(error);
        if (error instanceof NoStreamError) this.retries.postpone(endpoint.url);
      }
    }
    return false;
  }

  /** Call after a poll. Returns how long until a stream is worth another try. */
  polled(): number {
    const url = this.api.reads.candidates()[0]?.url;
    if (!this.isWanted || url === undefined) return Infinity;
    // The poll has changed the cache, so the next stream cannot resume from the last event.
    this.lastEventId = undefined;
    const waitMs = this.retries.waitMs(url) || this.retries.postpone(url);
    if (waitMs > LOG_POLLING_AFTER_MS && !this.hasReportedPolling) {
      this.hasReportedPolling = true;
      this.logger.log(`Polling, as ${printable(url)} gives no event stream: ${this.lastRefusal}`);
    }
    return waitMs;
  }

  async close(): Promise<void> {
    this.liveAt = undefined;
    await this.connection?.close();
  }

  /** A stream carries no remote regions, so a client that needs them polls. */
  private get isWanted(): boolean {
    const { watch, fetchRemoteRegionsRegistry } = this.settings.client;
    return watch.enabled && fetchRemoteRegionsRegistry.length === 0;
  }

  private candidates(): readonly Endpoint[] {
    if (!this.isWanted) return [];
    return this.api.reads.candidates().filter(({ url }) => this.retries.waitMs(url) === 0);
  }

  private async follow(endpoint: Endpoint): Promise<void> {
    const source = {
      open: (signal: AbortSignal) => this.open(endpoint, signal),
      apply: (update: WatchUpdate, signal: AbortSignal) => this.apply(update, endpoint, signal),
    };
    const reader = new WatchReader(
      () => this.clock.now(),
      this.settings.client.maxResponseBytes,
      (instance) => this.cache.reuse(instance),
    );
    const connection = new WatchConnection(this.clock, source, reader);
    this.connection = connection;
    await connection.synced;
    const since = this.clock.monotonic();
    this.liveAt = endpoint;
    this.fetcher.pollingEnded();
    this.api.reads.stayWith(endpoint);
    this.retries.reset(endpoint.url);
    void connection.ended.then(() => {
      if (this.connection !== connection || !this.isLive) return;
      this.liveAt = undefined;
      this.api.reads.setAside(endpoint);
      this.losses.next({ lastedMs: this.clock.monotonic() - since });
    });
  }

  private async open(endpoint: Endpoint, signal: AbortSignal): Promise<Readable> {
    const { services } = this.fetcher;
    const { status, headers, body } = await this.api.watch(
      endpoint,
      services,
      this.lastEventId,
      signal,
    );
    if (status === 200 && headers['content-type']?.startsWith(EVENT_STREAM)) return body;
    body.destroy();
    // Java has no such route. Any other refusal may pass soon.
    if (status === 404) this.retries.postpone(endpoint.url, LONGEST_RETRY_MS);
    throw new Error(`it answered ${status}`);
  }

  private async apply(update: WatchUpdate, from: Endpoint, signal: AbortSignal): Promise<void> {
    if (update.snapshot) {
      // `takeListing` may fetch a delta, which must come from the same registry as the snapshot.
      this.api.reads.stayWith(from);
      await this.fetcher.takeListing(update.snapshot, signal);
    }
    if (update.changes.length > 0) await this.cache.applyInSlices(update.changes);
    this.lastEventId = update.lastEventId ?? this.lastEventId;
    if (this.isLive) this.updates.next({ hasChanges: update.changes.length > 0 });
  }
}
