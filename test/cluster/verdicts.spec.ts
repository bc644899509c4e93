import { expect, it } from 'vitest';
import { WriteCounters } from '../../lib/server/monitoring/write-counters.js';
import { withdrawVerdict, writeVerdict } from '../../lib/server/registry/crash-verdict.js';
import { FROM_JAVA_PEER } from '../../lib/server/registry/origin.js';
import { Dice } from '../support/dice.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance } from '../support/instances.js';
import { serverConfig } from '../support/node.js';
import { Network } from './simulation/network.js';
import { SimulatedNode } from './simulation/simulated-node.js';

const LEASE = { leaseInfo: { renewalIntervalInSecs: 5, durationInSecs: 15 } };
const RESTARTED = instance('A', '1', { ...LEASE, lastDirtyTimestamp: 2000 });

/** Three nodes that hold `A/1`, which has registered at `a`. */
async function cluster(override?: 'OUT_OF_SERVICE') {
  const world = new FakeClock();
  const network = Object.assign(new Network(new Dice(1)), { isUnreliable: false });
  const config = { ...serverConfig(), enableSelfPreservation: false };
  const nodes = new Map(
    ['a', 'b', 'c'].map((name) => [name, new SimulatedNode(name, world, config)]),
  );
  for (const node of nodes.values()) node.start(nodes, network);
  await world.run(3000);
  const [a, b] = [nodes.get('a')!, nodes.get('b')!];
  const { registry, store } = a.node;
  registry.register(instance('A', '1', LEASE));
  if (override) registry.setOverride('A', '1', override, {});
  await world.run(500);
  const crash = () => writeVerdict(store, store.entries.get('A', '1')!);
  const expectEverywhere = async (status: string | undefined) => {
    await world.run(3000);
    expect([...nodes.values()].map((node) => node.view()['1']?.status)).toEqual([
      status,
      status,
      status,
    ]);
  };
  return { world, a, b, crash, expectEverywhere };
}

it('keeps a crashed instance DOWN when its override is removed with the value UP', async () => {
  const { b, crash, expectEverywhere } = await cluster('OUT_OF_SERVICE');
  crash();
  await expectEverywhere('DOWN');
  b.node.registry.removeOverride('A', '1', 'UP', {});
  await expectEverywhere('DOWN');
  b.node.registry.register(RESTARTED);
  await expectEverywhere('UP');
});

it.each(['UP', 'OUT_OF_SERVICE'] as const)(
  'applies an override of %s only once the crashed instance is back',
  async (override) => {
    const { b, crash, expectEverywhere } = await cluster();
    crash();
    await expectEverywhere('DOWN');
    b.node.registry.setOverride('A', '1', override, {});
    await expectEverywhere('DOWN');
    b.node.registry.updateMetadata('A', '1', { k: 'v' });
    await expectEverywhere('DOWN');
    b.node.registry.register(RESTARTED);
    await expectEverywhere(override);
  },
);

it("takes neither a peer's verdict nor its withdrawal for a registration or an override", async () => {
  const { a, b, crash, expectEverywhere } = await cluster();
  const counters = new WriteCounters();
  b.node.store.observe(counters);
  crash();
  await expectEverywhere('DOWN');
  withdrawVerdict(a.node.store, a.node.registry.find('A', '1')!);
  await expectEverywhere('UP');
  expect(b.journal.map(({ actionType }) => actionType)).toEqual(['ADDED', 'MODIFIED', 'MODIFIED']);
  expect(
    counters
      .metrics()
      .find(({ name }) => name.includes('status_updates'))
      ?.collect(),
  ).toEqual([
    [['client'], 0],
    [['peer'], 0],
  ]);
});

it("does not let a Java peer's old copy bring back a crashed instance that was cancelled", async () => {
  const { world, a, crash, expectEverywhere } = await cluster();
  const { registry } = a.node;
  const copy = registry.find('A', '1')!.instance;
  await world.run(6000);
  crash();
  registry.cancel('A', '1');
  registry.register(copy, FROM_JAVA_PEER);
  await expectEverywhere(undefined);
  registry.register({ ...RESTARTED, lastUpdatedTimestamp: world.now() }, FROM_JAVA_PEER);
  await expectEverywhere('UP');
});

it('does not bring back an evicted override with the verdict of a node that was paused', async () => {
  const { world, a, b, crash, expectEverywhere } = await cluster('OUT_OF_SERVICE');
  a.clock.pause();
  await world.run(120_000);
  a.clock.resume();
  await world.run(0);
  crash();
  await expectEverywhere(undefined);
  b.node.registry.register(RESTARTED);
  await expectEverywhere('UP');
});

it.each([
  ['evicted', false, 'UP'],
  ['renewing elsewhere', true, 'OUT_OF_SERVICE'],
])(
  'settles the override of an instance that was %s and registers at a node that has just resumed',
  async (_name, isRenewing, status) => {
    const { world, a, b, expectEverywhere } = await cluster('OUT_OF_SERVICE');
    a.clock.pause();
    for (let beat = 0; beat < 24; beat++) {
      await world.run(5000);
      if (isRenewing) b.node.registry.renew('A', '1', {});
    }
    a.clock.resume();
    await world.run(0);
    a.node.registry.register(RESTARTED);
    await expectEverywhere(status);
  },
);
