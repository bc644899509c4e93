import { PeriodicTask } from '../../common/periodic-task.js';
import { within } from '../../common/within.js';
import type { Peer } from '../../server/cluster/peer.js';
import { PeerRefusal } from '../../server/cluster/peer-link.js';
import {
  VERSIONS_HEADER,
  type PeerRequest,
  writeVersions,
} from '../../server/cluster/peer-protocol.js';
import type { ServerNode } from '../../server/server-node.js';
import type { Order } from './group-states.js';

const PERIOD_MS = 1000;
const FLUSH_LIMIT_MS = 1000;

interface Delivery {
  /** The process that has had the orders. */
  readonly nodeId: string | undefined;
  readonly sent: WeakSet<Order>;
  running?: Promise<void>;
}

/**
 * Replicates group status writes one by one, as Java does, and resends them to a restarted peer.
 */
export class GroupRelay {
  private readonly deliveries = new WeakMap<Peer, Delivery>();
  private readonly task: PeriodicTask;

  constructor(
    private readonly node: ServerNode,
    private readonly orders: ReadonlyMap<string, Order>,
  ) {
    this.task = new PeriodicTask(node.clock, PERIOD_MS, () => void this.sendAll());
  }

  start(): void {
    this.task.start();
  }

  sendNow(): void {
    this.task.runNow();
  }

  async stop(): Promise<void> {
    this.task.stop();
    await within<unknown>(this.node.clock, FLUSH_LIMIT_MS, this.sendAll(), undefined);
  }

  /** Each peer at its own pace, so that a slow one holds up no other. */
  private async sendAll(): Promise<void> {
    const running = this.node.peerSet.peers
      .filter(({ link }) => link.isAvailable)
      .map((peer) => {
        const delivery = this.deliveryTo(peer);
        return (delivery.running ??= this.send(peer, delivery).finally(() => {
          delivery.running = undefined;
        }));
      });
    await Promise.all(running);
  }

  private deliveryTo(peer: Peer): Delivery {
    const { nodeId } = peer.link;
    const known = this.deliveries.get(peer);
    if (known && known.nodeId === nodeId) return known;
    const delivery: Delivery = { nodeId, sent: new WeakSet() };
    this.deliveries.set(peer, delivery);
    return delivery;
  }

  private async send({ link }: Peer, { sent }: Delivery): Promise<void> {
    for (const [name, order] of this.orders) {
      // Java peers have no versions to compare, so they get only the writes made at this node.
      if (order.isSpent || sent.has(order) || (link.kind === 'java' && !order.isOwn)) continue;
      try {
        await link.call(requestFor(name, order));
      } catch (error) {
        link.noteError(error);
        // A 400 comes from a registry that does not track groups, as Spring's never does.
        if (!(error instanceof PeerRefusal && error.status === 400)) return;
      }
      sent.add(order);
    }
  }
}

function requestFor(name: string, { isEnabled, version }: Order): PeerRequest {
  const versions = { ageMs: 0, recordVersion: 0, overrideVersion: version, renewsElsewhere: false };
  return {
    method: 'PUT',
    path: `asg/${encodeURIComponent(name)}/status?value=${isEnabled ? 'ENABLED' : 'DISABLED'}`,
    headers: { [VERSIONS_HEADER]: writeVersions([versions]) },
  };
}
