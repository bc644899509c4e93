import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleInit,
} from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { HostProviders } from '../../common/host-providers.js';
import { HttpHost } from '../../common/http-host.js';
import { describeError } from '../../common/log-text.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { readInstance } from '../../protocol/instance.reader.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { ClientSettings } from '../client-settings.js';
import { BackOff } from '../../common/back-off.js';
import { within } from '../../common/within.js';
import { OutageTracker } from '../transport/outage-tracker.js';
import { BackupRegistry } from './backup-registry.js';
import { FetchAnnouncer } from './fetch-announcer.js';
import { RegistryCache } from './registry-cache.js';
import { RegistryFetcher } from './registry-fetcher.js';

/** Decides when to fetch: before the host's modules start, then periodically, with back-off. */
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

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly fetcher: RegistryFetcher,
    private readonly cache: RegistryCache,
    private readonly announcer: FetchAnnouncer,
    private readonly outage: OutageTracker,
    private readonly host: HostProviders,
    private readonly http: HttpHost,
  ) {
    const { client } = settings;
    this.periodMs = client.registryFetchIntervalSeconds * 1000;
    this.backOff = new BackOff(this.periodMs * client.cacheRefreshExecutorExponentialBackOffBound);
    this.task = new PeriodicTask(clock, this.periodMs, () => this.poll());
  }

  /** Fetches now. Callers that arrive during a fetch share the one that follows it. */
  refresh(): Promise<void> {
    if (this.waiting) return this.waiting;
    const fetch = this.latest.then(async () => {
      this.waiting = undefined;
      await this.fetcher.fetch(this.closing.signal);
      this.outage.succeeded('reads');
      this.announcer.fetched();
    });
    this.latest = fetch.catch(() => undefined);
    return (this.waiting = fetch);
  }

  async onModuleInit(): Promise<void> {
    const { fetches, runsRegistry, client } = this.settings;
    // A registry may be fetching from itself, and it does not listen yet.
    if (!fetches || runsRegistry) return;
    this.firstPoll = this.poll();
    if (client.shouldEnforceFetchRegistryAtInit) await this.firstPoll;
    else await within(this.clock, client.initialFetchTimeout, this.firstPoll, 0);
  }

  async onApplicationBootstrap(): Promise<void> {
    if (!this.settings.fetches) return;
    if (!this.firstPoll) return this.http.whenListening(() => this.task.start(0));
    const usable = this.fetcher.hasFetched || (await this.loadBackup());
    if (!usable && this.settings.client.shouldEnforceFetchRegistryAtInit) {
      throw new Error(
        `Cannot fetch the registry, and eureka.client.should-enforce-fetch-registry-at-init is on: ${describeError(this.lastError)}`,
      );
    }
    void this.firstPoll.then((delayMs) => {
      if (!this.closing.signal.aborted) this.task.start(delayMs);
    });
  }

  onApplicationShutdown(): void {
    this.task.stop();
    this.closing.abort();
    this.cache.close();
  }

  /** Resolves to the pause before the next fetch. */
  private async poll(): Promise<number> {
    try {
      await this.refresh();
      this.backOff.reset();
      return this.periodMs;
    } catch (error) {
      this.lastError = error;
      if (!this.closing.signal.aborted) {
        this.outage.failed('reads', 'fetch', error, () => this.task.runNow());
      }
      return this.backOff.next();
    }
  }

  private async loadBackup(): Promise<boolean> {
    const backup = this.host.find(BackupRegistry);
    if (!backup) return false;
    try {
      const records = await backup.fetchRegistry();
      const instances = records.map((record) => readInstance(fullFields(record), this.clock.now()));
      if (this.fetcher.hasFetched) return true;
      this.cache.replace(instances);
      this.logger.log(`Starting from the backup registry, with ${instances.length} instance(s)`);
      return true;
    } catch (error) {
      this.logger.error(`The backup registry failed: ${describeError(error)}`);
      return false;
    }
  }
}
