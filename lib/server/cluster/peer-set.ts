import { Subject } from 'rxjs';
import type { Change, RegistryObserver } from '../registry/change.js';
import type { Entry } from '../registry/entry.js';
import type { Origin } from '../registry/origin.js';
import type { LocalNode } from './local-node.js';
import { Peer } from './peer.js';
import type { Surroundings } from './peer-copier.js';
import type { PeerTransport } from './peer-protocol.js';
import { News } from './replication-queue.js';

/** The current peers. Each gets every write that a client made here. */
export class PeerSet implements RegistryObserver, Surroundings {
  /** Emits after each batch and each copy. */
  readonly progress = new Subject<void>();
  /** Without this node itself, once it has been recognised. */
  peers: readonly Peer[] = [];

  constructor(private readonly node: LocalNode) {}

  /** Peers that stay keep their queues. A URL that led to this node before is tried afresh. */
  replace(urls: readonly string[], transportFor: (url: string) => PeerTransport): void {
    const leaving = new Map(this.peers.map((peer) => [peer.link.url, peer]));
    const joining: Peer[] = [];
    this.peers = [...new Set(urls)].map((url) => {
      const peer = leaving.get(url) ?? new Peer(url, this.node, transportFor(url), this);
      if (!leaving.delete(url)) joining.push(peer);
      return peer;
    });
    for (const { sender } of leaving.values()) sender.stop();
    for (const { sender } of joining) sender.start();
    this.progress.next();
  }

  stop(): void {
    for (const { sender } of this.peers) sender.stop();
    this.peers = [];
  }

  isAnyPeerSilent(): boolean {
    return this.peers.some(({ link }) => link.isSilent);
  }

  onProgress(): void {
    if (this.peers.some(({ link }) => link.kind === 'self')) {
      this.peers = this.peers.filter(({ link }) => link.kind !== 'self');
    }
    this.progress.next();
  }

  changed({ cause, entry, previous, origin }: Change): void {
    if (origin.kind !== 'client' || this.peers.length === 0) return;
    if (cause === 'cancelled') {
      return this.send(entry, News.cancel, this.node.store.tombstones.get(entry)?.stamp ?? 0);
    }
    const hasRecord = entry.recordStamp !== previous?.recordStamp;
    const hasOverride = previous !== undefined && entry.overrideStamp !== previous.overrideStamp;
    this.send(
      entry,
      News.heartbeat | (hasRecord ? News.record : 0) | (hasOverride ? News.override : 0),
      Math.min(
        hasRecord ? entry.recordStamp : Infinity,
        hasOverride ? entry.overrideStamp : Infinity,
      ),
    );
  }

  renewed(entry: Entry, origin: Origin): void {
    if (origin.kind === 'client') this.send(entry, News.heartbeat, Infinity);
  }

  private send({ app, id }: Entry, news: number, stamp: number): void {
    for (const { sender } of this.peers) {
      sender.send({ app, id, news, stamp, queuedAt: this.node.clock.monotonic() });
    }
  }
}
