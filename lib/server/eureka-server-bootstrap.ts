import { Injectable, Logger } from '@nestjs/common';
import { EurekaEvents } from '../common/eureka-events.js';
import { HttpHost } from '../host/http-host.js';
import { PeerEurekaNodes } from './cluster/peer-eureka-nodes.js';
import { waitForFirstCopy } from './cluster/startup-sync.js';
import { EventAnnouncer } from './event-announcer.js';
import { ServerNode } from './server-node.js';
import { EurekaRegistryAvailableEvent, EurekaServerStartedEvent } from './server.events.js';
import { ServerSettings } from './server-settings.js';

/** Starts and stops the registry: first it copies its peers, then it opens for traffic. */
@Injectable()
export class EurekaServerBootstrap {
  private readonly openingSteps: (() => Promise<void>)[] = [];
  private readonly logger = new Logger('EurekaServer');
  private readonly closing = new AbortController();

  /** @internal */
  constructor(
    private readonly node: ServerNode,
    private readonly peers: PeerEurekaNodes,
    private readonly settings: ServerSettings,
    private readonly events: EurekaEvents,
    private readonly host: HttpHost,
  ) {
    node.store.observe(new EventAnnouncer(events));
  }

  /** Whether reads are served. Until then they get 403. */
  get isOpen(): boolean {
    return this.node.isOpen;
  }

  /** Resolves once reads are served. */
  whenOpen(): Promise<void> {
    return this.node.opened;
  }

  /**
   * Runs the step after the peers have been tried. No request is handled between the end of the
   * last step and the opening.
   * @internal
   */
  runBeforeOpening(step: () => Promise<void>): void {
    this.openingSteps.push(step);
  }

  /** @internal */
  async onApplicationBootstrap(): Promise<void> {
    const started = this.syncUp().then(() => this.openForTraffic());
    // This node recognises itself in its peer list only once it listens, and Nest listens after
    // this hook. So waiting here for peers would block the start.
    if (!this.peers.mayHavePeers && this.settings.sync.mayOpenEmpty) await started;
  }

  /** @internal */
  beforeApplicationShutdown(): void {
    this.node.watchHub.close();
  }

  /** @internal After the port has closed, so that the very last writes still reach the peers. */
  async onApplicationShutdown(): Promise<void> {
    this.closing.abort();
    await this.peers.stop();
    this.node.close();
  }

  private async syncUp(): Promise<void> {
    const { signal } = this.closing;
    if (this.peers.mayHavePeers) await new Promise<void>((go) => this.host.whenListening(go));
    if (!signal.aborted) await this.peers.start();
    const { sync } = this.settings;
    if (signal.aborted || !sync.isWanted) return;
    const stage = await waitForFirstCopy(this.node.peerSet, this.node.clock, sync, signal);
    if (stage === 'broken' && !signal.aborted) {
      this.logger.warn(
        'No peer could be copied whole; opening with the instances that have registered since',
      );
    }
  }

  private async openForTraffic(): Promise<void> {
    if (this.closing.signal.aborted) return;
    for (const step of this.openingSteps) await step();
    if (this.closing.signal.aborted) return;
    this.node.open();
    const count = this.node.store.entries.size;
    const peers = this.peers.getPeers();
    if (peers.length > 0) {
      const answering = peers.filter(({ available }) => available).length;
      this.logger.log(`Open with ${count} instances; ${answering} of ${peers.length} peers answer`);
    }
    this.events.emit(new EurekaRegistryAvailableEvent(count));
    this.events.emit(new EurekaServerStartedEvent(count));
  }
}
