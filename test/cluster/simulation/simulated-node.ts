import type { InstanceInfo } from '../../../lib/protocol/instance.js';
import type { PeerRequestHandler } from '../../../lib/server/cluster/peer-request.handler.js';
import type { PeerRequest } from '../../../lib/server/cluster/peer-protocol.js';
import { waitForFirstCopy } from '../../../lib/server/cluster/startup-sync.js';
import { WiredNode } from '../../../lib/server/wired-node.js';
import type { ServerConfig } from '../../../lib/server/server.schema.js';
import { Restorer } from '../../../lib/server/snapshot/restorer.js';
import {
  type SavedItem,
  snapshotFormat,
  snapshotRecords,
} from '../../../lib/server/snapshot/snapshot.format.js';
import { RecordingLogger } from '../../support/apps.js';
import type { FakeClock } from '../../support/fake-clock.js';
import type { Network } from './network.js';
import { ProcessClock } from './process-clock.js';

const SNAPSHOT_MAX_AGE_MS = 600_000;
const SYNC_RULES = { waitMs: 4000, isWanted: true, mayOpenEmpty: true };

/** One run of a server process: the real registry and replication code, without sockets. */
export class SimulatedNode {
  readonly clock: ProcessClock;
  readonly node: WiredNode;
  /** Every change, in order; the one at index n has revision n + 1. */
  readonly journal: InstanceInfo[] = [];
  /** What it left on disk for its next run. */
  snapshot: SavedItem[] = [];

  constructor(
    readonly name: string,
    world: FakeClock,
    config: ServerConfig,
  ) {
    this.clock = new ProcessClock(world);
    this.node = new WiredNode(this.clock, config, new RecordingLogger());
    this.node.store.observe({ changed: ({ entry }) => this.journal.push(entry.instance) });
  }

  /** The list includes this node, as it does in a shared configuration file. */
  start(nodes: ReadonlyMap<string, SimulatedNode>, network: Network, saved: SavedItem[] = []) {
    const { node, clock } = this;
    node.peerSet.replace([...nodes.keys()], (name) => (request) => {
      const peer = nodes.get(name)!;
      return network.call(this, peer, () => peer.answer(request));
    });
    const never = new AbortController().signal;
    void waitForFirstCopy(node.peerSet, clock, SYNC_RULES, never).then(() => {
      const restorer = new Restorer(node, SNAPSHOT_MAX_AGE_MS);
      restorer.restore(saved);
      restorer.finish();
      node.open();
    });
  }

  saveSnapshot() {
    const format = snapshotFormat(this.clock);
    this.snapshot = Array.from(snapshotRecords(this.node.store), (fields) =>
      format.readRecord(JSON.parse(JSON.stringify(fields))),
    );
  }

  /** What a client would be told of each instance. */
  view() {
    const described = [...this.node.store.entries.values()].map(({ id, instance }) => {
      const { status, overriddenStatus, metadata, lastDirtyTimestamp } = instance;
      return [id, { status, overriddenStatus, metadata, lastDirtyTimestamp }] as const;
    });
    return Object.fromEntries(described);
  }

  answer({ path, headers, body = '' }: PeerRequest) {
    const answer = this.node.peerRequests[path.split('/')[1] as keyof PeerRequestHandler](
      headers,
      body,
    );
    return { status: 200, headers: answer.headers, body: JSON.stringify(answer.document) };
  }
}
