import { Inject, Injectable, Logger } from '@nestjs/common';
import { filter, firstValueFrom, startWith, type Subscription } from 'rxjs';
import { type Endpoint, resolveEndpoints } from '../../client/transport/endpoint.js';
import { ServerEndpoints } from '../../client/transport/server-endpoints.js';
import { HostProviders } from '../../host/host-providers.js';
import { OutageLog } from '../../common/outage-log.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { within } from '../../common/within.js';
import { partToken } from '../part-token.js';
import { ServerNode } from '../server-node.js';
import { ServerSettings } from '../server-settings.js';
import type { PeerStatus } from './peer.js';
import type { PeerHttp } from './peer-http.js';
import { PeerListProvider } from './peer-list-provider.js';

/** At shutdown, the last writes get this long to reach the peers that answer. */
const FLUSH_LIMIT_MS = 1000;
const LIST_LIMIT_MS = 4000;

/** The other nodes of the cluster. */
@Injectable()
export class PeerEurekaNodes {
  private readonly outage = new OutageLog(new Logger('EurekaServer'), {
    begun: 'Cannot read the peer list',
    ended: 'The peer list can be read again',
  });
  private readonly refresher: PeriodicTask;
  private endpoints = new Map<string, Endpoint>();
  private subscription?: Subscription;
  private lastBegunReading = 0;
  private lastUsedReading = 0;

  /** @internal */
  constructor(
    private readonly node: ServerNode,
    private readonly servers: ServerEndpoints,
    private readonly host: HostProviders,
    @Inject(partToken('PeerHttp')) private readonly http: PeerHttp,
    private readonly settings: ServerSettings,
  ) {
    const periodMs = node.config.peerEurekaNodesUpdateIntervalMs;
    this.refresher = new PeriodicTask(
      node.clock,
      periodMs,
      () => this.refresh(),
      'eureka.peer-refresh',
    );
  }

  /** Each peer's real state. This node itself is left out. */
  getPeers(): PeerStatus[] {
    return this.node.peerSet.peers.map((peer) => peer.status);
  }

  /**
   * Takes the place of `eureka.client.service-url`, for replication and for this server's own
   * client. A list stands for `defaultZone`. A bad URL throws and changes nothing.
   */
  setServiceUrls(urls: readonly string[] | Readonly<Record<string, readonly string[]>>): void {
    this.servers.setServiceUrls(isList(urls) ? { defaultZone: urls } : urls);
  }

  /** Reads the peer list again now. If that fails, the peers stay as they are. */
  async refresh(): Promise<void> {
    const reading = ++this.lastBegunReading;
    try {
      const provider = this.host.find(PeerListProvider);
      const endpoints = provider ? this.endpointsOf(await this.ask(provider)) : this.servers.all();
      // A slow reading must not overwrite the result of one that began later.
      if (reading < this.lastUsedReading) return;
      this.lastUsedReading = reading;
      this.use(endpoints);
      this.outage.succeeded();
    } catch (error) {
      if (reading >= this.lastUsedReading) this.outage.failed(error);
    }
  }

  /** @internal Whether there may be anything to copy from. */
  get mayHavePeers(): boolean {
    const { servers } = this;
    return (
      servers.all().length > 0 ||
      servers.awaitsDns ||
      this.host.find(PeerListProvider) !== undefined
    );
  }

  /** @internal */
  async start(): Promise<void> {
    this.refresher.start();
    this.subscription = this.servers.changes.subscribe(() => void this.refresh());
    await this.waitForDns();
    await this.refresh();
  }

  /** @internal */
  async stop(): Promise<void> {
    this.refresher.stop();
    this.subscription?.unsubscribe();
    const { peerSet, clock } = this.node;
    for (const { sender } of peerSet.peers) if (sender.hasWrites) sender.sendNow();
    const isFlushed = (): boolean =>
      peerSet.peers.every(({ link, sender }) => !link.isAvailable || !sender.hasWrites);
    const flushed = firstValueFrom(peerSet.progress.pipe(startWith(0), filter(isFlushed)));
    await within<unknown>(clock, FLUSH_LIMIT_MS, flushed, undefined);
    peerSet.stop();
    this.http.close();
  }

  /** An empty peer list would open the node at once, so wait for DNS as long as for a silent peer. */
  private async waitForDns(): Promise<void> {
    const { waitMs, isWanted, mayOpenEmpty } = this.settings.sync;
    if (!this.servers.awaitsDns || !isWanted || !mayOpenEmpty) return;
    await within(this.node.clock, waitMs, firstValueFrom(this.servers.changes), []);
  }

  private async ask(provider: PeerListProvider): Promise<readonly string[]> {
    const asked = Promise.resolve(provider.getPeerUrls());
    const urls = await within(this.node.clock, LIST_LIMIT_MS, asked, undefined);
    if (!urls) throw new Error(`no list in ${LIST_LIMIT_MS} ms`);
    return urls;
  }

  private endpointsOf(urls: readonly string[]): readonly Endpoint[] {
    const serviceUrl = { defaultZone: urls };
    return resolveEndpoints({ ...this.servers.config, serviceUrl, availabilityZones: {} });
  }

  private use(endpoints: readonly Endpoint[]): void {
    if (!this.refresher.isActive) return;
    const { myUrl } = this.node.config;
    const ownUrl = myUrl && this.endpointsOf([myUrl])[0]?.url;
    const others = endpoints.filter(({ url }) => url !== ownUrl);
    this.endpoints = new Map(others.map((endpoint) => [endpoint.url, endpoint]));
    this.node.peerSet.replace(
      [...this.endpoints.keys()],
      (url) => (request) =>
        // Looked up for each request, so that new credentials apply to a peer that stays.
        this.http.send(this.endpoints.get(url) ?? { url, zone: '' }, request),
    );
  }
}

function isList(value: unknown): value is readonly string[] {
  return Array.isArray(value);
}
