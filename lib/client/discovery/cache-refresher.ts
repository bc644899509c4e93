import { setMaxListeners } from 'node:events';
import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleInit,
} from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { HostProviders } from '../../host/host-providers.js';
import { HttpHost } from '../../host/http-host.js';
import { describeError } from '../../common/log-text.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { eachOf, inSlices } from '../../common/time-slices.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { BackupFile } from '../backup/backup-file.js';
import { ClientSettings } from '../client-settings.js';
import { BackOff } from '../../common/back-off.js';
import { within } from '../../common/within.js';
import { ClientActivity } from '../monitoring/client-activity.js';
import { OutageTracker } from '../transport/outage-tracker.js';
import { BackupRegistry } from './backup-registry.js';
import { FetchAnnouncer } from './fetch-announcer.js';
import { RegistryCache } from './registry-cache.js';
import { RegistryFetcher } from './registry-fetcher.js';
import { RegistryWatch } from './registry-watch.js';

const SLOW_FAILURE_MS = 1000;
const FIRST_RECONNECT_MS = 250;
/** A stream that lasted this long was sound, so the next reconnect need not wait longer. */
const SOUND_STREAM_MS = 10_000;

/** Keeps the cache current, from before the host's modules start: by stream, or else by polling. */
@Injectable()
export class CacheRefresher implements OnModuleInit, OnApplicationBootstrap, OnApplicationShutdown {
  private readonly logger = new Logger('EurekaClient');
  private readonly closing = new AbortController();
  private readonly periodMs: number;
  private readonly backOff: BackOff;
  private readonly task: PeriodicTask;
  private latest: Promise<unknown> = Promise.resolve();
  private waiting?: Promise<void>;
  private firstPoll?: Promise<number>;
  private lastError: unknown;
  private nextPollMs = 0;
  private startedFromFile = false;

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly fetcher: RegistryFetcher,
    private readonly watch: RegistryWatch,
    private readonly cache: RegistryCache,
    private readonly announcer: FetchAnnouncer,
    private readonly outage: OutageTracker,
    private readonly host: HostProviders,
    private readonly http: HttpHost,
    private readonly backupFile: BackupFile,
    private readonly activity: ClientActivity,
  ) {
    const { client } = settings;
    // A poll makes two calls for each of `services` at once, and each of them listens.
    setMaxListeners(0, this.closing.signal);
    this.periodMs = client.registryFetchIntervalSeconds * 1000;
    this.backOff = new BackOff(this.periodMs * client.cacheRefreshExecutorExponentialBackOffBound);
    this.task = new PeriodicTask(
      clock,
      this.periodMs,
      () => this.poll(),
      'eureka.registry-refresh',
    );
    const reconnects = new BackOff(this.periodMs, FIRST_RECONNECT_MS);
    watch.onLoss = (lastedMs) => {
      fetcher.markInterrupted();
      if (lastedMs >= SOUND_STREAM_MS) reconnects.reset();
      this.runAfter(reconnects.next());
    };
  }

  /** Fetches now. Callers that arrive during a fetch share the one that follows it. */
  refresh(): Promise<void> {
    if (this.waiting) return this.waiting;
    const fetch = this.latest.then(async () => {
      this.waiting = undefined;
      if (this.watch.isLive) this.fetcher.markInterrupted();
      this.nextPollMs = this.periodMs;
      if (!(await this.watch.connect(this.closing.signal))) {
        await this.fetcher.fetch(this.closing.signal);
        this.nextPollMs = Math.min(this.periodMs, this.watch.polled());
      }
      this.activity.fetches.succeeded();
      this.outage.succeeded('reads');
      this.announcer.fetched();
    });
    this.latest = fetch.catch(() => undefined);
    return (this.waiting = fetch);
  }

  async onModuleInit(): Promise<void> {
    const { fetches, runsRegistry, client } = this.settings;
    // A registry may be fetching from itself, and it does not listen yet.
    if (fetches && !runsRegistry) {
      this.firstPoll = this.poll();
      if (client.shouldEnforceFetchRegistryAtInit) await this.firstPoll;
      else await within(this.clock, client.initialFetchTimeout, this.firstPoll, 0);
    }
    this.startedFromFile = await this.backupFile.start();
    // A listing that came just in time may still be on its way into the cache.
    if (this.fetcher.hasFetched) await this.fetcher.firstListing;
  }

  async onApplicationBootstrap(): Promise<void> {
    if (!this.settings.fetches) return;
    if (!this.firstPoll) return this.http.whenListening(() => this.task.start(0));
    const usable = this.fetcher.hasFetched || this.startedFromFile || (await this.loadBackup());
    if (!usable && this.settings.client.shouldEnforceFetchRegistryAtInit) {
      throw new Error(
        `Cannot fetch the registry, and eureka.client.should-enforce-fetch-registry-at-init is on: ${describeError(this.lastError)}`,
      );
    }
    void this.firstPoll.then(() => this.runAfter(this.nextPollMs));
  }

  async onApplicationShutdown(): Promise<void> {
    this.task.stop();
    this.closing.abort();
    this.cache.close();
    await this.watch.close();
  }

  private runAfter(delayMs: number): void {
    this.nextPollMs = delayMs;
    if (!this.closing.signal.aborted) this.task.start(delayMs);
  }

  /** Resolves to the pause before the next fetch. */
  private async poll(): Promise<number> {
    const startedAt = this.clock.monotonic();
    try {
      if (this.watch.isSettled) return this.periodMs;
      await this.refresh();
      this.backOff.reset();
    } catch (error) {
      this.lastError = error;
      if (!this.closing.signal.aborted) {
        this.activity.fetches.failed();
        this.outage.failed('reads', 'fetch', error, () => this.task.runNow());
      }
      // A registry that is slow needs sparing; one that refuses at once is only away.
      const wasSlow = this.clock.monotonic() - startedAt >= SLOW_FAILURE_MS;
      this.nextPollMs = Math.min(this.backOff.next(), wasSlow ? Infinity : this.periodMs);
    }
    return this.nextPollMs;
  }

  private async loadBackup(): Promise<boolean> {
    const backup = this.host.find(BackupRegistry);
    if (!backup) return false;
    try {
      const records = await backup.fetchRegistry();
      const instances: InstanceInfo[] = [];
      const now = this.clock.now();
      await inSlices(
        eachOf(records, (record) => instances.push(readInstance(fullFields(record), now))),
      );
      if (this.fetcher.hasFetched) return true;
      await this.cache.replaceInSlices(instances);
      this.logger.log(`Starting from the backup registry, with ${instances.length} instance(s)`);
      return true;
    } catch (error) {
      this.logger.error(`The backup registry failed: ${describeError(error)}`);
      return false;
    }
  }
}
