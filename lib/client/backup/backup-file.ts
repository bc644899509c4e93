import { Injectable, Logger, type OnApplicationShutdown } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import { FileSaver } from '../../common/file-saver.js';
import { VersionedFile } from '../../common/versioned-file.js';
import { Settings } from '../../config/settings.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { RegistryCache } from '../discovery/registry-cache.js';
import { RegistryFetcher } from '../discovery/registry-fetcher.js';
import { backupFormat, backupRecords } from './backup.format.js';
import { backupSchema } from './backup.schema.js';

/** Keeps the cache on disk, for a start at which no registry answers. */
@Injectable()
export class BackupFile implements OnApplicationShutdown {
  private readonly logger = new Logger('EurekaClient');
  private readonly disk?: { file: VersionedFile<InstanceInfo>; saver: FileSaver };

  constructor(
    settings: Settings,
    clock: Clock,
    metrics: EurekaMetrics,

    private readonly cache: RegistryCache,
    private readonly fetcher: RegistryFetcher,
  ) {
    const { path } = settings.bind('eureka.client.backup-registry', backupSchema);
    if (path === undefined) return;
    const format: typeof backupFormat = {
      ...backupFormat,
      readRecord: (record) => cache.reuse(backupFormat.readRecord(record)),
    };
    const file = new VersionedFile(path, format, clock, this.logger);
    const saver = new FileSaver(file, () => backupRecords(cache.all()), clock, this.logger);
    this.disk = { file, saver };
    metrics.add(...saver.metrics('eureka_client_backup'));
  }

  get isConfigured(): boolean {
    return this.disk !== undefined;
  }

  /** Call it once, after the first attempt to fetch. Tells whether it filled the cache. */
  async start(): Promise<boolean> {
    if (!this.disk) return false;
    const { file, saver } = this.disk;
    // Read even after a successful fetch, so that a damaged or newer file is moved before we save.
    const content = await file.read();
    const isNeeded = !this.fetcher.hasFetched && content !== undefined;
    if (isNeeded) {
      await this.fetcher.takeSavedView(content.items);
      const savedAt = new Date(content.savedAt).toISOString();
      this.logger.log(
        `Starting from ${file.label}, with ${content.items.length} instance(s) as of ${savedAt}`,
      );
    }
    // Only a view that a registry has confirmed may replace the file.
    void this.fetcher.firstListing.then(() => {
      this.cache.changes.subscribe(() => saver.changed());
      saver.changed();
    });
    return isNeeded;
  }

  async onApplicationShutdown(): Promise<void> {
    await this.disk?.saver.close();
  }
}
