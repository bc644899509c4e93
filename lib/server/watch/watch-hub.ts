import { PeriodicTask } from '../../common/periodic-task.js';
import { bytesOfText } from '../../common/text-memory.js';
import { type Hello, writeEvent } from '../../protocol/watch.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import { InstanceTable } from '../registry/instance-table.js';
import type { Block } from '../responses/block.js';
import { BlockEncoder } from '../responses/block-encoder.js';
import type { ListedStore } from '../responses/listed-store.js';
import type { ServerConfig } from '../server.schema.js';
import { ReplayBuffer, type Frame, frameOf } from './replay-buffer.js';
import { Channel, textFor } from './channel.js';
import { Replays } from './replays.js';
import { Snapshots } from './snapshots.js';
import { blockOf, Watcher, type WatchSink } from './watcher.js';

/** The heap that a connection takes, and a service's place in the table of channels. */
const WATCHER_BYTES = 7000;
const SERVICE_BYTES = 300;
/**
 * A snapshot is sent instead of a replay that is this long and this many times the snapshot's size.
 */
const LONG_REPLAY_LENGTH = 1_000_000;
const MAX_REPLAY_RATIO = 1.5;

interface Feed {
  readonly buffer: ReplayBuffer;
  readonly replays: Replays;
  readonly snapshots: Snapshots;
}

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
  private feed?: Feed;
  private watcherBytes = 0;
  private unflushedBytes = 0;

  constructor(
    private readonly store: ListedStore,
    private readonly nodeId: string,
    private readonly config: Pick<ServerConfig, 'watch' | 'responseCacheAutoExpirationInSeconds'>,
  ) {
    this.keepAlive = new PeriodicTask(store.clock, config.watch.keepAliveMs, () => this.ping());
  }

  hasRoomFor(services: readonly string[]): boolean {
    const channelBytes = this.channels.has(services.join()) ? 0 : bytesOfChannel(services);
    return this.watcherBytes + WATCHER_BYTES + channelBytes <= this.store.budget.watchers;
  }

  /** Returns the function to call when the connection has ended. */
  add(sink: WatchSink, { services, lastEventId }: WatchRequest): () => void {
    const { buffer, replays, snapshots } = this.feed ?? this.startFeed();
    this.flush();
    const channel = this.channelFor(services);
    const watcher = new Watcher(sink, this.config.watch.maxBufferBytes);
    channel.watchers.add(watcher);
    this.watcherCount++;
    this.watcherBytes += WATCHER_BYTES;

    const [nodeId, revision] = lastEventId?.split(':') ?? [];
    const frames = nodeId === this.nodeId ? buffer.after(Number(revision)) : undefined;
    const missed = frames && isWorthReplaying(frames, channel, snapshots) ? frames : undefined;
    const hello: Hello = { snapshot: !missed, keepAliveMs: this.config.watch.keepAliveMs };
    const synced = blockOf(writeEvent('synced', {}, this.eventId));
    const remove = (): void => this.remove(channel, watcher);
    const send = (block: Block): void => watcher.sendOpening(block);
    const open = async (): Promise<void> => {
      send(blockOf(writeEvent('hello', hello)));
      if (missed) await this.encoder.encode(replays.of(channel.services, missed), sink.gzip, send);
      else for (const part of snapshots.of(channel.services)) await part.stream(sink.gzip, send);
      watcher.endOpening(synced);
    };
    open().catch(remove);
    return remove;
  }

  changed(change: Change): void {
    const frame = frameOf(change, this.eventId);
    this.feed?.buffer.add(frame);
    const concerned = new Set<Channel>();
    for (const name of ['', ...frame.names, ...(frame.departure?.names ?? [])]) {
      for (const channel of this.byService.apps.get(name)?.values() ?? []) concerned.add(channel);
    }
    // All changes of one turn of the event loop leave in one write.
    if (this.unflushed.size === 0 && concerned.size > 0) setImmediate(() => this.flush());
    for (const channel of concerned) {
      channel.queue(frame);
      this.unflushed.add(channel);
    }
    if (concerned.size > 0) this.unflushedBytes += frame.bytes;
    if (this.unflushedBytes > this.store.budget.replayBuffer) this.flush();
  }

  prune(): void {
    this.feed?.snapshots.prune();
    this.feed?.replays.clear();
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

  private startFeed(): Feed {
    const { store } = this;
    const lifetimeMs = this.config.responseCacheAutoExpirationInSeconds * 1000;
    const snapshots = new Snapshots(store, lifetimeMs, this.encoder);
    const buffer = new ReplayBuffer(store.revision, store.budget.replayBuffer);
    store.observe(snapshots);
    store.observe(this);
    this.keepAlive.start();
    return (this.feed = { buffer, snapshots, replays: new Replays(2 * buffer.maxBytes) });
  }

  private channelFor(services: readonly string[]): Channel {
    const id = services.join();
    let channel = this.channels.get(id);
    if (channel) return channel;
    channel = new Channel(new Set(services));
    this.watcherBytes += bytesOfChannel(services);
    this.channels.set(id, channel);
    for (const app of id.split(',')) this.byService.set({ app, id }, channel);
    return channel;
  }

  private remove(channel: Channel, watcher: Watcher): void {
    if (!channel.watchers.delete(watcher)) return;
    this.watcherCount--;
    this.watcherBytes -= WATCHER_BYTES;
    watcher.close();
    if (channel.watchers.size > 0) return;
    const { id } = channel;
    this.watcherBytes -= bytesOfChannel([...channel.services]);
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
      const block = blocks.get(channel.unsentKey) ?? blockOf(channel.unsent.join(''));
      blocks.set(channel.unsentKey, block);
      this.broadcast([channel], block);
      channel.clearUnsent();
    }
    this.unflushed.clear();
    this.unflushedBytes = 0;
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

function isWorthReplaying(
  frames: readonly Frame[],
  { services }: Channel,
  snapshots: Snapshots,
): boolean {
  const length = frames.reduce((sum, frame) => sum + textFor(services, frame).length, 0);
  return (
    length < LONG_REPLAY_LENGTH || !snapshots.isShorterThan(length / MAX_REPLAY_RATIO, services)
  );
}

/** The names are held in the request's URL, the channel's id and its set. */
function bytesOfChannel(services: readonly string[]): number {
  return services.length * SERVICE_BYTES + 4 * bytesOfText(services.join());
}
