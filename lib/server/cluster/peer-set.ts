import { Subject } from 'rxjs';
import type { Change, RegistryObserver } from '../registry/change.js';
import { hasCrashed } from '../registry/crash-verdict.js';
import type { Entry } from '../registry/entry.js';
import type { Origin } from '../registry/origin.js';
import type { ClusterContext } from './cluster-context.js';
import { Peer } from './peer.js';
import type { PeerSetView } from './anti-entropy.js';
import type { PeerTransport } from './peer-protocol.js';
import { TaskKind } from './replication-queue.js';

/** The current peers. Each gets every write that a client made here, and every crash verdict. */
export class PeerSet implements RegistryObserver, PeerSetView {
  /** Emits after each batch and each copy. */
  readonly progress = new Subject<void>();
  /** Without this node itself, once it has been recognised. */
  peers: readonly Peer[] = [];

  constructor(private readonly context: ClusterContext) {}

  /** Peers that stay keep their queues. A URL that led to this node before is tried afresh. */
  replace(urls: readonly string[], transportFor: (url: string) => PeerTransport): void {
    const leaving = new Map(this.peers.map((peer) => [peer.link.url, peer]));
    const joining: Peer[] = [];
    this.peers = [...new Set(urls)].map((url) => {
      const peer = leaving.get(url) ?? new Peer(url, this.context, transportFor(url), this);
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

  hasNativePeer(): boolean {
    return this.peers.some(({ link }) => link.kind === 'native');
  }

  onProgress(): void {
    if (this.peers.some(({ link }) => link.kind === 'self')) {
      this.peers = this.peers.filter(({ link }) => link.kind !== 'self');
    }
    this.progress.next();
  }

  changed(change: Change): void {
    if (this.peers.length === 0 || !isForPeers(change)) return;
    const { cause, entry, previous } = change;
    if (cause === 'cancelled') {
      return this.send(
        entry,
        TaskKind.cancel,
        this.context.store.tombstones.get(entry)?.version ?? 0,
      );
    }
    const hasRecord = entry.recordVersion !== previous?.recordVersion;
    const hasOverride = previous !== undefined && entry.overrideVersion > previous.overrideVersion;
    this.send(
      entry,
      TaskKind.heartbeat |
        (hasRecord ? TaskKind.record : 0) |
        (hasOverride ? TaskKind.override : 0),
      Math.min(
        hasRecord ? entry.recordVersion : Infinity,
        hasOverride ? entry.overrideVersion : Infinity,
      ),
    );
  }

  renewed(entry: Entry, origin: Origin): void {
    if (origin.kind === 'client') this.send(entry, TaskKind.heartbeat, Infinity);
  }

  private send({ app, id }: Entry, kinds: number, version: number): void {
    for (const { sender } of this.peers) {
      sender.send({ app, id, kinds, version, queuedAt: this.context.clock.monotonic() });
    }
  }
}

function isForPeers({ origin, entry, previous }: Change): boolean {
  if (origin.kind === 'client') return true;
  if (!previous || entry.recordVersion === previous.recordVersion) return false;
  // A Java peer's write is sent back to it if it replaces a crash verdict. The verdict may have
  // been on its way at the same time, and have overwritten the write there.
  return origin.kind === 'self' || (origin.kind === 'java-peer' && hasCrashed(previous));
}
