import type { Readable } from 'node:stream';
import { Injectable, Logger } from '@nestjs/common';
import { BackOff } from '../../common/back-off.js';
import { BoundedMap } from '../../common/bounded-map.js';
import { Clock } from '../../common/clock.js';
import { describeError, printable } from '../../common/log-text.js';
import { EVENT_STREAM } from '../../protocol/watch.js';
import { ClientSettings } from '../client-settings.js';
import { ClientActivity } from '../monitoring/client-activity.js';
import type { Endpoint } from '../transport/endpoint.js';
import { RegistryApi } from '../transport/registry-api.js';
import { FetchAnnouncer } from './fetch-announcer.js';
import { RegistryCache } from './registry-cache.js';
import { RegistryFetcher } from './registry-fetcher.js';
import { NoStreamError, WatchConnection } from './watch-connection.js';
import { WatchReader, type WatchUpdate } from './watch-reader.js';

/** How often a registry that gives no stream is asked again, in case it has been replaced. */
const LONGEST_REST_MS = 300_000;
const MAX_REMEMBERED_URLS = 100;

interface Rest {
  readonly backOff: BackOff;
  until: number;
}

/** Feeds the cache from a registry's event stream, wherever there is one to be had. */
@Injectable()
export class RegistryWatch {
  /** Called when a live stream breaks. */
  onLoss: (lastedMs: number) => void = () => undefined;
  private readonly logger = new Logger('EurekaClient');
  private readonly rests = new BoundedMap<string, Rest>(MAX_REMEMBERED_URLS);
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
    private readonly announcer: FetchAnnouncer,
    private readonly activity: ClientActivity,
  ) {}

  get isLive(): boolean {
    return this.liveAt !== undefined;
  }

  /** False when it is time to move: the session is over, or the service URLs have changed. */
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
        if (error instanceof NoStreamError) this.rest(endpoint.url);
      }
    }
    return false;
  }

  /** Call after a poll. Returns how long until a stream is worth another try. */
  polled(): number {
    const url = this.api.reads.candidates()[0]?.url;
    if (!this.isWanted || url === undefined) return Infinity;
    // The cache has left the stream's history.
    this.lastEventId = undefined;
    const rest = this.restAt(url) ?? this.rest(url);
    const restMs = rest.until - this.clock.monotonic();
    if (restMs > LONGEST_REST_MS / 20 && !this.hasReportedPolling) {
      this.hasReportedPolling = true;
      this.logger.log(`Polling, as ${printable(url)} gives no event stream: ${this.lastRefusal}`);
    }
    return restMs;
  }

  async close(): Promise<void> {
    this.liveAt = undefined;
    await this.connection?.close();
  }

  /** A stream cannot be asked for regions. */
  private get isWanted(): boolean {
    const { watch, fetchRemoteRegionsRegistry } = this.settings.client;
    return watch.enabled && fetchRemoteRegionsRegistry.length === 0;
  }

  private candidates(): readonly Endpoint[] {
    if (!this.isWanted) return [];
    return this.api.reads.candidates().filter(({ url }) => !this.restAt(url));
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
    this.rests.delete(endpoint.url);
    void connection.ended.then(() => {
      if (this.connection !== connection || !this.isLive) return;
      this.liveAt = undefined;
      this.api.reads.setAside(endpoint);
      this.onLoss(this.clock.monotonic() - since);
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
    if (status === 404) this.rest(endpoint.url, LONGEST_REST_MS);
    throw new Error(`it answered ${status}`);
  }

  private async apply(update: WatchUpdate, from: Endpoint, signal: AbortSignal): Promise<void> {
    if (update.snapshot) {
      // What the snapshot lacks may be asked about, and only that registry knows.
      this.api.reads.stayWith(from);
      await this.fetcher.takeListing(update.snapshot, signal);
    }
    if (update.changes.length > 0) await this.cache.applyInSlices(update.changes);
    this.lastEventId = update.lastEventId ?? this.lastEventId;
    if (this.isLive) this.activity.fetches.succeeded();
    if (update.changes.length > 0 && this.isLive) this.announcer.fetched();
  }

  private restAt(url: string): Rest | undefined {
    const rest = this.rests.get(url);
    return rest && rest.until > this.clock.monotonic() ? rest : undefined;
  }

  private rest(url: string, forMs?: number): Rest {
    const rest = this.rests.get(url) ?? { backOff: new BackOff(LONGEST_REST_MS), until: 0 };
    rest.until = this.clock.monotonic() + (forMs ?? rest.backOff.next());
    this.rests.set(url, rest);
    return rest;
  }
}
