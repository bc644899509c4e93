import { describe, expect, it } from 'vitest';
import { peerMetrics } from '../../lib/server/monitoring/node.metrics.js';
import { FROM_JAVA_PEER } from '../../lib/server/registry/origin.js';
import { timeOfVersion } from '../../lib/server/registry/version-clock.js';
import type { RecordingLogger } from '../support/apps.js';
import { Dice } from '../support/dice.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance } from '../support/instances.js';
import { openNode, serverConfig } from '../support/node.js';
import { Network } from './simulation/network.js';
import { SimulatedNode } from './simulation/simulated-node.js';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

describe("a node's clock that is a day ahead", () => {
  function cluster() {
    const world = new FakeClock();
    const network = Object.assign(new Network(new Dice(1)), { isUnreliable: false });
    const nodes = new Map(
      ['a', 'b', 'c'].map((name) => [name, new SimulatedNode(name, world, serverConfig())]),
    );
    const start = async () => {
      for (const node of nodes.values()) node.start(nodes, network);
      await world.run(3000);
    };
    return { world, network, start, a: nodes.get('a')!, b: nodes.get('b')!, c: nodes.get('c')! };
  }
  const logOf = ({ node }: SimulatedNode) => (node.cluster.logger as RecordingLogger).lines.join();

  it('is outvoted, logged and measured', async () => {
    const { world, start, a, c } = cluster();
    await start();
    c.clock.offsetMs = DAY_MS;
    c.node.registry.register(instance('A', '1'));
    const { recordVersion } = c.node.registry.find('A', '1')!;
    expect(Math.abs(timeOfVersion(recordVersion) - world.now())).toBeLessThan(20);

    await world.run(3000);
    expect(logOf(a).match(/The clock of peer \w is \d+ s \w+/g)).toEqual([
      'The clock of peer c is 86400 s ahead',
    ]);
    const offsets = peerMetrics(a.node).find(({ name }) => name.endsWith('clock_offset_seconds'));
    expect(offsets?.collect()).toEqual([
      [['b'], expect.closeTo(0, 1)],
      [['c'], expect.closeTo(86_400, 1)],
    ]);
    c.clock.offsetMs = 0;
    await world.run(3000);
    expect(logOf(a)).toMatch(/peer c agrees/);
  });

  it('settles later conflicts rightly after a write that no peer could correct', async () => {
    const { world, network, start, a, b, c } = cluster();
    c.clock.offsetMs = DAY_MS;
    c.node.registry.register(instance('A', 'future'));
    c.clock.offsetMs = 0;
    await start();
    expect(logOf(a)).toMatch(/dated 86\d+ s in the future/);
    c.node.registry.register(instance('A', 'other'));
    await world.run(100);
    expect(timeOfVersion(a.node.registry.find('A', 'other')!.recordVersion)).toBeLessThan(
      world.now(),
    );

    for (const other of ['b', 'c']) network.cut('a', other);
    for (const other of ['b', 'c']) network.cut(other, 'a');
    for (const [node, status] of [
      [a, 'DOWN'],
      [a, 'UP'],
      [b, 'OUT_OF_SERVICE'],
    ] as const) {
      await world.run(node === b ? 5000 : 10);
      for (const id of ['future', 'other']) node.node.registry.setOverride('A', id, status, {});
    }
    network.cuts.clear();
    await world.run(5000);
    const parked = { status: 'OUT_OF_SERVICE' };
    for (const node of [a, b, c])
      expect(node.view()).toMatchObject({ future: parked, other: parked });
  });
});

describe('a client that returns on another port with an older timestamp', () => {
  function afterCrash(aheadMs: number) {
    const { registry, clock } = openNode();
    const record = (port: number, lastDirtyTimestamp: number) =>
      instance('A', '1', { port, lastDirtyTimestamp });
    const dead = record(1, clock.now() + aheadMs);
    registry.register(dead);
    return { registry, clock, record, dead, port: () => registry.find('A', '1')?.instance.port };
  }

  it('is listed at once if the old clock was ahead, whatever a Java peer offers back', () => {
    const { registry, clock, record, dead, port } = afterCrash(HOUR_MS);
    expect(registry.renew('A', '1', { lastDirtyTimestamp: clock.now() })).toBe('needs-record');
    registry.register(record(2, clock.now()));
    expect(port()).toBe(2);
    registry.register(dead, FROM_JAVA_PEER);
    expect(port()).toBe(2);
    // Once the new record stops renewing, the one at the Java peer may be the live one.
    clock.advance(60_000);
    registry.register(dead, FROM_JAVA_PEER);
    expect(port()).toBe(1);
  });

  it.each([0, 30])('is listed after one heartbeat if its own clock is behind (%i)', (laterMs) => {
    const { registry, clock, record, port } = afterCrash(0);
    const lastDirtyTimestamp = clock.now() - HOUR_MS;
    registry.register(record(2, lastDirtyTimestamp));
    expect(port()).toBe(1);
    expect(registry.renew('A', '1', { lastDirtyTimestamp })).toBe('needs-record');
    registry.register(record(2, lastDirtyTimestamp + laterMs));
    expect(port()).toBe(2);
  });

  it('does not let a delayed registration undo a newer one from a clock that stays ahead', () => {
    const { registry, record, dead, port } = afterCrash(HOUR_MS);
    registry.register(record(2, dead.lastDirtyTimestamp - 10));
    expect(registry.renew('A', '1', dead)).toBe('renewed');
    expect(port()).toBe(1);
  });
});
