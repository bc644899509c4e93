import type { LoggerService } from '@nestjs/common';
import type { Clock } from '../common/clock.js';
import { PeriodicTask } from '../common/periodic-task.js';
import { ClusterClocks } from './cluster/cluster-clocks.js';
import { ClusterContext } from './cluster/cluster-context.js';
import { PartitionDetector } from './cluster/partition-detector.js';
import { PeerRequestHandler } from './cluster/peer-request.handler.js';
import { PeerSet } from './cluster/peer-set.js';
import { EventSender } from './history/event-sender.js';
import { Journal } from './history/journal.js';
import { JournalWriter } from './history/journal-writer.js';
import { notePeerChanges } from './history/peer-events.js';
import { Operations } from './operations/operations.js';
import type { RemoteRegions } from './regions/remote-regions.js';
import { Evictions } from './registry/evictions.js';
import { Evictor } from './registry/evictor.js';
import { InstanceStore } from './registry/instance-store.js';
import { RecentChanges } from './registry/recent-changes.js';
import { RegistrationWarnings } from './registry/registration-warnings.js';
import { Registry } from './registry/registry.js';
import { SelfPreservation } from './registry/self-preservation.js';
import { ResponseCache } from './responses/response-cache.js';
import { SelfPreservationLog } from './self-preservation-log.js';
import type { ServerConfig } from './server.schema.js';
import { WatchHub } from './watch/watch-hub.js';

/** The parts of one server, wired together without Nest, sockets or disks. */
export class WiredNode {
  readonly store: InstanceStore;
  readonly registry: Registry;
  readonly recent: RecentChanges;
  readonly responses: ResponseCache;
  readonly selfPreservation: SelfPreservation;
  readonly evictor: Evictor;
  readonly cluster: ClusterContext;
  readonly peerSet: PeerSet;
  readonly peerRequests: PeerRequestHandler;
  readonly watchHub: WatchHub;
  readonly journal: Journal;
  readonly journalWriter: JournalWriter;
  readonly operations: Operations;
  /** Absent if the server follows none. */
  readonly regions?: RemoteRegions;
  /** Resolves when the node begins to serve reads. */
  readonly opened: Promise<void>;
  private announceOpen = (): void => undefined;
  private readonly cleanUp: PeriodicTask;

  constructor(
    readonly clock: Clock,
    readonly config: ServerConfig,
    logger: LoggerService,
    ownId?: () => string,
    followRegions?: (store: InstanceStore, recent: RecentChanges) => RemoteRegions,
  ) {
    // The peers need the store, so the store's parts reach them through functions.
    const clocks = new ClusterClocks(clock, logger, () => this.peerSet.peers);
    const store = (this.store = new InstanceStore(clock, config.limits, clocks, ownId));
    const evictions = new Evictions(store, () => this.peerSet.hasNativePeer());
    this.registry = new Registry(store, evictions, config.syncWhenTimestampDiffers);
    this.recent = new RecentChanges(
      clock,
      config.retentionTimeInMSInDeltaQueue,
      store.budget.removals,
    );
    const cacheLifetimeMs = config.responseCacheAutoExpirationInSeconds * 1000;
    this.responses = new ResponseCache(store, this.recent, cacheLifetimeMs);
    this.cluster = new ClusterContext(store, this.registry, config, logger);
    this.regions = followRegions?.(store, this.recent);
    this.watchHub = new WatchHub(this.regions?.fallback ?? store, this.cluster.id, config);
    this.peerSet = new PeerSet(this.cluster);
    const partitions = new PartitionDetector(
      this.cluster,
      this.peerSet,
      config.selfPreservationTimeLimitMs,
    );
    this.peerRequests = new PeerRequestHandler(
      this.cluster,
      partitions,
      config.limits.maxBatchItems,
    );
    this.journal = new Journal(clock, store.budget.journal);
    const writer = (this.journalWriter = new JournalWriter(this.journal, this.cluster));
    this.selfPreservation = new SelfPreservation(
      clock,
      config,
      (entry) => partitions.causeOfExpiry(entry),
      new SelfPreservationLog(logger, writer, config.selfPreservationTimeLimitMs),
    );
    this.operations = new Operations(store, this.registry, this.selfPreservation, writer);
    this.evictor = new Evictor(store, this.selfPreservation, config, (pauseMs) => {
      // A short pause, such as a garbage collection, delays the peers' writes but loses none.
      if (pauseMs > this.cluster.silenceMs) this.cluster.resetCoverage();
    });
    this.cleanUp = new PeriodicTask(clock, config.deltaRetentionTimerIntervalInMs, () => {
      this.recent.prune();
      this.responses.prune();
      this.watchHub.prune();
      this.regions?.prune();
    });
    this.opened = new Promise((resolve) => (this.announceOpen = resolve));

    store.observe(this.recent);
    store.observe(this.responses);
    store.observe(this.peerSet);
    store.observe(new RegistrationWarnings(logger));
    store.observe(writer);
    notePeerChanges(this.peerSet, writer);
    const sender = new EventSender(this.journal, this.peerSet);
    this.peerSet.progress.subscribe(() => sender.sendDue());
  }

  get isOpen(): boolean {
    return this.cluster.isOpen;
  }

  open(): void {
    this.cluster.open();
    this.evictor.start();
    this.cleanUp.start();
    this.regions?.start();
    this.announceOpen();
  }

  close(): void {
    this.evictor.stop();
    this.cleanUp.stop();
    this.regions?.stop();
    this.peerSet.stop();
    this.watchHub.close();
  }
}
