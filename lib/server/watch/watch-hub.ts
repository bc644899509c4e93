import { PeriodicTask } from '../../common/periodic-task.js';
import { type Hello, serviceNamesOf, snapshotLayout, writeEvent } from '../../protocol/watch.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import { InstanceTable } from '../registry/instance-table.js';
import { NameIndex } from '../registry/name-index.js';
import type { Block } from '../responses/block.js';
import { BlockEncoder } from '../responses/block-encoder.js';
import type { ListedStore } from '../responses/listed-store.js';
import { Listing } from '../responses/listing.js';
import type { ServerConfig } from '../server.schema.js';
import { ChangeHistory, frameOf } from './change-history.js';
import { Channel } from './channel.js';
import { blockOf, Watcher, type WatchSink } from './watcher.js';

export interface WatchRequest {
  /** Distinct, sorted and in lower case; none for all. */
  readonly services: readonly string[];
  readonly lastEventId?: string;
}

/** Sends the change feed to all watchers. It costs nothing until the first one comes. */
export class WatchHub implements RegistryObserver {
  watcherCount = 0;
  /** Watchers dropped for being too slow. */
  dropCount = 0;
  isClosed = false;
  private readonly channels = new Map<string, Channel>();
  /** Channels by service; that for all services is under the empty name. */
  private readonly byService = new InstanceTable<Channel>();
  private readonly unflushed = new Set<Channel>();
  private readonly encoder = new BlockEncoder();
  private readonly keepAlive: PeriodicTask;
  private feed?: { readonly history: ChangeHistory; readonly index: NameIndex };

  constructor(
    private readonly store: ListedStore,
    private readonly nodeId: string,
    private readonly config: Pick<ServerConfig, 'watch' | 'responseCacheAutoExpirationInSeconds'>,
  ) {
    this.keepAlive = new PeriodicTask(store.clock, config.watch.keepAliveMs, () => this.ping());
  }

  /** Returns the function to call when the connection has ended. */
  add(sink: WatchSink, { services, lastEventId }: WatchRequest): () => void {
    const { history, index } = this.feed ?? this.startFeed();
    this.flush();
    const channel = this.channelFor(services, index);
    const watcher = new Watcher(sink, this.config.watch.maxBufferBytes);
    channel.watchers.add(watcher);
    this.watcherCount++;

    const [nodeId, revision] = lastEventId?.split(':') ?? [];
    const missed = nodeId === this.nodeId ? history.after(Number(revision)) : undefined;
    const hello: Hello = { snapshot: !missed, keepAliveMs: this.config.watch.keepAliveMs };
    const replay = missed?.map((frame) => channel.textOf(frame)).join('') ?? '';
    const synced = blockOf(writeEvent('synced', {}, this.eventId));
    const remove = (): void => this.remove(channel, watcher);
    watcher.sendOpening(blockOf(writeEvent('hello', hello) + replay));
    const snapshot = missed
      ? undefined
      : channel.snapshot().stream(sink.gzip, (block) => watcher.sendOpening(block));
    Promise.resolve(snapshot).then(() => watcher.endOpening(synced), remove);
    return remove;
  }

  changed(change: Change): void {
    const frame = frameOf(change, this.eventId);
    this.feed?.history.add(change.entry.revision, frame);
    const concerned = new Set<Channel>();
    for (const name of ['', ...frame.names, ...(frame.departure?.names ?? [])]) {
      for (const channel of this.byService.apps.get(name)?.values() ?? []) concerned.add(channel);
    }
    // All changes of one turn of the event loop leave in one write.
    if (this.unflushed.size === 0 && concerned.size > 0) setImmediate(() => this.flush());
    for (const channel of concerned) {
      channel.unsent += channel.textOf(frame);
      this.unflushed.add(channel);
    }
  }

  prune(): void {
    for (const channel of this.channels.values()) channel.prune();
  }

  /** Ends every stream; an open one would keep the HTTP server from closing. */
  close(): void {
    this.isClosed = true;
    this.keepAlive.stop();
    this.flush();
    for (const channel of this.channels.values()) {
      for (const watcher of channel.watchers) this.remove(channel, watcher);
    }
  }

  private get eventId(): string {
    return `${this.nodeId}:${this.store.revision}`;
  }

  private startFeed(): NonNullable<WatchHub['feed']> {
    const index = new NameIndex(this.store.entries, serviceNamesOf);
    this.store.observe(index);
    this.store.observe(this);
    this.keepAlive.start();
    return (this.feed = { history: new ChangeHistory(this.store.revision), index });
  }

  private channelFor(services: readonly string[], index: NameIndex): Channel {
    const id = services.join();
    let channel = this.channels.get(id);
    if (channel) return channel;
    const lifetimeMs = this.config.responseCacheAutoExpirationInSeconds * 1000;
    const listing = new Listing(snapshotLayout, lifetimeMs, this.encoder);
    channel = new Channel(services, this.store, index, listing);
    this.channels.set(id, channel);
    for (const app of id.split(',')) this.byService.set({ app, id }, channel);
    return channel;
  }

  private remove(channel: Channel, watcher: Watcher): void {
    if (!channel.watchers.delete(watcher)) return;
    this.watcherCount--;
    watcher.close();
    if (channel.watchers.size > 0) return;
    const id = channel.services.join();
    this.channels.delete(id);
    for (const app of id.split(',')) this.byService.delete({ app, id });
  }

  /** With the latest id, so that a watcher of quiet services can still resume. */
  private ping(): void {
    this.flush();
    this.broadcast(this.channels.values(), blockOf(writeEvent('ping', {}, this.eventId)));
  }

  private flush(): void {
    // Channels with different services mostly have the same news, which is then encoded once.
    const blocks = new Map<string, Block>();
    for (const channel of this.unflushed) {
      const block = blocks.get(channel.unsent) ?? blockOf(channel.unsent);
      blocks.set(channel.unsent, block);
      this.broadcast([channel], block);
      channel.unsent = '';
    }
    this.unflushed.clear();
  }

  private broadcast(channels: Iterable<Channel>, block: Block): void {
    for (const channel of channels) {
      for (const watcher of channel.watchers) {
        if (watcher.send(block)) continue;
        this.dropCount++;
        this.remove(channel, watcher);
      }
    }
  }
}
