import { deepStrictEqual } from 'node:assert';
import { RegistryCache } from '../../../lib/client/discovery/registry-cache.js';
import { WatchReader, type WatchUpdate } from '../../../lib/client/discovery/watch-reader.js';
import type { InstanceInfo } from '../../../lib/protocol/instance.js';
import type { Dice } from '../../support/dice.js';
import type { FakeClock } from '../../support/fake-clock.js';
import type { Network } from './network.js';
import type { SimulatedNode } from './simulated-node.js';

interface World {
  readonly dice: Dice;
  readonly world: FakeClock;
  readonly network: Network;
  readonly running: SimulatedNode[];
}

const summary = (i: InstanceInfo) => `${i.instanceId} ${i.status} ${JSON.stringify(i.metadata)}`;
const summaries = (instances: Iterable<InstanceInfo>) => Array.from(instances, summary).sort();

/**
 * The client's real stream reader and cache, on connections that lag, break in the middle of an
 * event and move between nodes. What it is told must match its node's journal exactly.
 */
export class Caller {
  private readonly cache = new RegistryCache(false);
  private lastEventId?: string;
  private source?: SimulatedNode;

  constructor(
    private readonly services: string[],
    private readonly at: World,
    private readonly fault: (text: string) => void,
  ) {
    this.connect();
  }

  check() {
    const held = [...this.source!.node.store.entries.values()].map(({ instance }) => instance);
    deepStrictEqual(summaries(this.cache.all()), summaries(held.filter(this.wants)));
  }

  private readonly wants = ({ vipAddress }: InstanceInfo) =>
    this.services.length === 0 || this.services.includes(vipAddress!);

  private connect() {
    const { dice, world, network, running } = this.at;
    const open = running.filter(({ node }) => node.isOpen);
    if (open.length === 0) return void world.after(500, () => this.connect());
    const source = open.includes(this.source!) && dice.chance(0.7) ? this.source! : dice.pick(open);
    const reader = new WatchReader(() => 0, Infinity);
    let inTransit = '';
    const sink = {
      gzip: false,
      unsentBytes: 0,
      write: (bytes: Buffer) => void (inTransit += bytes.toString()),
      close: () => undefined,
    };
    const { services, lastEventId } = this;
    const disconnect = source.node.watchHub.add(sink, { services, lastEventId });
    const receive = () => {
      const length = network.strikes(0.5) ? dice.below(inTransit.length) : inTransit.length;
      this.apply(reader.read(inTransit.slice(0, length)), source);
      inTransit = inTransit.slice(length);
      if (source.clock.isRunning && !network.strikes(0.15)) return void world.after(400, receive);
      disconnect();
      world.after(dice.below(1500), () => this.connect());
    };
    world.after(network.delayMs(), receive);
  }

  private apply({ snapshot, changes, lastEventId }: WatchUpdate, source: SimulatedNode) {
    if (lastEventId === undefined) return;
    const revisionOf = (id = '') => Number(id.split(':')[1]);
    const upTo = source.journal.slice(0, revisionOf(lastEventId));
    if (snapshot) {
      this.cache.replace(snapshot);
    } else {
      const due = upTo.slice(revisionOf(this.lastEventId)).filter(this.wants);
      const [got, expected] = [changes, due].map((list) => list.map(summary).join());
      if (source !== this.source || got !== expected) this.fault(`got ${got}, not ${expected}`);
    }
    this.cache.apply(changes);
    this.lastEventId = lastEventId;
    this.source = source;

    const latest = [...new Map(upTo.map((instance) => [instance.instanceId, instance])).values()];
    const alive = latest.filter(this.wants).filter(({ actionType }) => actionType !== 'DELETED');
    if (summaries(alive).join() !== summaries(this.cache.all()).join()) {
      this.fault(`the cache is not ${source.name}'s registry as of revision ${upTo.length}`);
    }
  }
}
