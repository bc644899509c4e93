import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { HostProviders } from '../../host/host-providers.js';
import { describeError } from '../../common/log-text.js';
import { eachOf, inSlices } from '../../common/time-slices.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { BackupFile } from './backup-file.js';
import { ClientSettings } from '../client-settings.js';
import { BackupRegistry } from '../discovery/backup-registry.js';
import { RegistryCache } from '../discovery/registry-cache.js';
import { RegistryFetcher } from '../discovery/registry-fetcher.js';

/** Fills the cache from a backup when no registry has answered at start. */
@Injectable()
export class BackupLoader {
  private readonly logger = new Logger('EurekaClient');

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly host: HostProviders,
    private readonly cache: RegistryCache,
    private readonly fetcher: RegistryFetcher,
    private readonly file: BackupFile,
  ) {}

  /** Starts the backup file, if one is configured and of use. Tells whether it filled the cache. */
  async loadFile(): Promise<boolean> {
    if (!this.file.isConfigured) return false;
    const { fetches } = this.settings;
    if (fetches && !this.host.find(BackupRegistry)) return this.file.start();
    const reason = fetches ? 'the app provides a BackupRegistry' : 'the app does not fetch';
    this.logger.log(`eureka.client.backup-registry.path has no effect, as ${reason}`);
    return false;
  }

  /** Asks the app's `BackupRegistry`, if it has one. Tells whether the cache is now filled. */
  async loadProvided(): Promise<boolean> {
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
