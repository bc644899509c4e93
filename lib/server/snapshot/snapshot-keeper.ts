import { Logger, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import type { EurekaMetrics } from '../../common/eureka-metrics.js';
import { FileSaver } from '../../common/file-saver.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { VersionedFile } from '../../common/versioned-file.js';
import type { Settings } from '../../config/settings.js';
import type { EurekaServerBootstrap } from '../eureka-server-bootstrap.js';
import { heapCeilingOf } from '../memory-budget.js';
import type { ServerNode } from '../server-node.js';
import { HeapGauge } from './heap-gauge.js';
import { Restorer } from './restorer.js';
import { type SavedItem, snapshotFormat, snapshotRecords } from './snapshot.format.js';
import { snapshotSchema } from './snapshot.schema.js';

/** Heartbeats trigger no save, so the file is also saved this many times per `max-age`. */
const REFRESHES_PER_MAX_AGE = 10;
const SHORTEST_REFRESH_MS = 1000;
const LONGEST_REFRESH_MS = 60_000;

/** Restores the registry from its file just before it opens, and keeps the file current after. */
export class SnapshotKeeper implements OnModuleInit, OnApplicationShutdown {
  private readonly logger = new Logger('EurekaServer');
  private readonly disk?: { file: VersionedFile<SavedItem>; saver: FileSaver };
  private readonly restorer: Restorer;
  private readonly refresher: PeriodicTask;
  private isFileValid = false;
  private isStopped = false;

  constructor(
    settings: Settings,
    private readonly node: ServerNode,
    bootstrap: EurekaServerBootstrap,
    metrics: EurekaMetrics,
  ) {
    const { path, maxAge } = settings.bind('eureka.server.snapshot', snapshotSchema);
    const { clock, store } = node;
    const refreshMs = Math.min(maxAge / REFRESHES_PER_MAX_AGE, LONGEST_REFRESH_MS);
    this.restorer = new Restorer(node, maxAge);
    this.refresher = new PeriodicTask(clock, Math.max(refreshMs, SHORTEST_REFRESH_MS), () =>
      this.disk?.saver.changed(),
    );
    if (path === undefined) return;
    const file = new VersionedFile(path, snapshotFormat(clock), clock, this.logger);
    const saver = new FileSaver(file, () => snapshotRecords(store), clock, this.logger);
    this.disk = { file, saver };
    metrics.add(...saver.metrics('eureka_server_snapshot'));
    bootstrap.runBeforeOpening(() => this.start(file, saver));
  }

  async onModuleInit(): Promise<void> {
    // The checksum is at the file's end and items are applied as they are read, so verify it first.
    this.isFileValid = (await this.disk?.file.verify()) ?? false;
  }

  async onApplicationShutdown(): Promise<void> {
    this.isStopped = true;
    // A node that never opened has not taken in its file, and must leave it as it is.
    if (!this.refresher.isActive) return;
    this.refresher.stop();
    this.restorer.stop();
    this.disk?.saver.changed();
    await this.disk?.saver.close();
  }

  /** The budget is a high estimate, and an earlier release had none, so the heap itself decides. */
  private async restore(file: VersionedFile<SavedItem>): Promise<void> {
    const { capacity } = this.node.store;
    const ceilingBytes = heapCeilingOf(this.node.config.limits);
    const gauge = ceilingBytes === undefined ? undefined : new HeapGauge(ceilingBytes);
    await file.stream(async (items) => {
      const hasRoom = await gauge?.hasRoomFor(capacity.deferredBytes);
      if (this.isStopped) return;
      if (hasRoom) capacity.overdraw(() => this.restorer.restore(items));
      else this.restorer.restore(items);
    });
  }

  private async start(file: VersionedFile<SavedItem>, saver: FileSaver): Promise<void> {
    if (this.isFileValid) await this.restore(file);
    if (this.isStopped) return;
    const { restored, known, gone, stale, refused } = this.restorer.finish();
    if (this.isFileValid) {
      const others = [
        known > 0 && `${known} already known`,
        gone > 0 && `${gone} gone from the peers`,
        stale > 0 && `${stale} not heard within eureka.server.snapshot.max-age`,
      ];
      const summary = `Restored ${restored} instance(s) from ${file.label}`;
      this.logger.log([summary, ...others.filter(Boolean)].join('; '));
    }
    if (this.node.store.capacity.isOverdrawn) {
      this.logger.warn(
        'The restored instances exceed the memory budget, so new ones are refused. ' +
          'Raise the heap with NODE_OPTIONS=--max-old-space-size',
      );
    }
    if (refused > 0) {
      this.logger.warn(
        `${refused} saved instance(s) exceed eureka.server.limits and are left out. ` +
          `The whole file is kept as ${file.keepAs('oversize')}`,
      );
    }
    this.node.store.observe({ changed: () => saver.changed() });
    this.refresher.start();
    // At once, so that a path that cannot be written is reported at start.
    saver.changed();
  }
}
