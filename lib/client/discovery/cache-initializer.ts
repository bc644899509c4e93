import { Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { HttpHost } from '../../host/http-host.js';
import { describeError } from '../../common/log-text.js';
import { BackupLoader } from '../backup/backup-loader.js';
import { ClientSettings } from '../client-settings.js';
import { within } from '../../common/within.js';
import { CacheRefresher } from './cache-refresher.js';
import { RegistryFetcher } from './registry-fetcher.js';

/** Fills the cache before the app's own modules start: from a registry, or else from a backup. */
@Injectable()
export class CacheInitializer implements OnModuleInit, OnApplicationBootstrap {
  private firstPoll?: Promise<number>;
  private startedFromFile = false;

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly refresher: CacheRefresher,
    private readonly fetcher: RegistryFetcher,
    private readonly backups: BackupLoader,
    private readonly http: HttpHost,
  ) {}

  async onModuleInit(): Promise<void> {
    const { fetches, runsRegistry, client } = this.settings;
    // A registry may be fetching from itself, and it does not listen yet.
    if (fetches && !runsRegistry) {
      this.firstPoll = this.refresher.poll();
      if (client.shouldEnforceFetchRegistryAtInit) await this.firstPoll;
      else await within(this.clock, client.initialFetchTimeout, this.firstPoll, 0);
    }
    this.startedFromFile = await this.backups.loadFile();
    // A listing that came just in time may still be on its way into the cache.
    if (this.fetcher.hasFetched) await this.fetcher.firstListing;
  }

  async onApplicationBootstrap(): Promise<void> {
    if (!this.settings.fetches) return;
    if (!this.firstPoll) return this.http.whenListening(() => this.refresher.start(0));
    const usable =
      this.fetcher.hasFetched || this.startedFromFile || (await this.backups.loadProvided());
    if (!usable && this.settings.client.shouldEnforceFetchRegistryAtInit) {
      throw new Error(
        `Cannot fetch the registry, and eureka.client.should-enforce-fetch-registry-at-init is on: ${describeError(this.refresher.lastError)}`,
      );
    }
    void this.firstPoll.then(() => this.refresher.start());
  }
}
