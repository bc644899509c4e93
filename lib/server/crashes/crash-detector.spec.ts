import { EventEmitter } from 'node:events';
import { describe, expect, it } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';
import type { ProbeResult } from '../../common/port-probe.js';
import type { Options } from '../../config/schema.js';
import { createSettings } from '../../config/settings.js';
import { hasCrashed } from '../registry/crash-verdict.js';
import { FROM_JAVA_PEER, fromPeer } from '../registry/origin.js';
import { crashDetectionSchema } from './crash-detection.schema.js';
import { CrashDetector } from './crash-detector.js';
import { CrashLog } from './crash-log.js';

const configOf = (options: Options<typeof crashDetectionSchema>) =>
  createSettings({ env: {}, directory: import.meta.dirname }).bind(
    'eureka.server.crash-detection',
    crashDetectionSchema,
    options,
  );

/** A detector whose checks are answered from `ports`, so that nothing is connected to. */
function scene(options: Options<typeof crashDetectionSchema> = {}, opened = openNode()) {
  const { node, clock, registry, entries, logs } = opened;
  const ports = new Map<number, ProbeResult | 'silent'>();
  const checks: { address: string; port: number }[] = [];
  const log = new CrashLog(clock, logs);
  const detector = new CrashDetector(
    node.store,
    configOf(options),
    ({ address, port }) => {
      checks.push({ address, port });
      const result = ports.get(port) ?? 'accepted';
      if (result !== 'silent') return Promise.resolve(result);
      return new Promise((resolve) => clock.after(1000, () => resolve('inconclusive')));
    },
    (target) => log.add(target),
  );
  node.store.observe(detector);
  node.store.observe(log);
  node.evictor.onMissedHeartbeat((entry) => detector.missedHeartbeat(entry));
  const connect = (port: number, remoteAddress = '127.0.0.1') => {
    const connection = Object.assign(new EventEmitter(), { remoteAddress, destroyed: false });
    detector.heard({ app: 'A', id: String(port) }, connection);
    return () => connection.emit('close');
  };
  const recordOf = (port: number, fields = {}) =>
    instance('A', String(port), { port: { $: port, '@enabled': 'true' }, ...fields });
  /** Returns the function that closes its connection. */
  const join = (port: number, fields = {}, from?: string) => {
    registry.register(recordOf(port, fields));
    return connect(port, from);
  };
  const entry = (port: number) => entries.get('A', String(port))!;
  const status = (port: number) => entry(port)?.instance.status;
  const crash = async (...crashing: number[]) => {
    const closers = crashing.map((port) => join(port));
    await clock.run(1000);
    for (const port of crashing) ports.set(port, 'refused');
    for (const close of closers) close();
    await clock.run(100);
  };
  return { ...opened, detector, ports, checks, connect, recordOf, join, entry, status, crash };
}

it('follows only as many instances as its share of the memory budget allows', () => {
  const { join, detector, entries } = scene(
    {},
    openNode({ limits: { maxRegistryBytes: 2 ** 25 } }),
  );
  for (let port = 1; port <= 5000; port++) join(port);
  expect(entries.size).toBe(5000);
  expect(detector.targets.byKey.size).toBeGreaterThan(4000);
  expect(detector.targets.byKey.size).toBeLessThan(5000);
});

describe('proof', () => {
  it('checks again when the listening socket outlives the connection', async () => {
    const { join, clock, ports, status } = scene();
    const close = join(1);
    await clock.run(1000);
    close();
    await clock.run(50);
    expect(status(1)).toBe('UP');
    ports.set(1, 'refused');
    await clock.run(50);
    expect(status(1)).toBe('DOWN');
  });

  it('takes no refusal for proof until the port has accepted', async () => {
    const { join, connect, clock, ports, status } = scene();
    ports.set(1, 'refused');
    join(1)();
    await clock.run(3000);
    expect(status(1)).toBe('UP');
    ports.delete(1);
    await clock.run(4000);
    ports.set(1, 'refused');
    connect(1)();
    await clock.run(0);
    expect(status(1)).toBe('DOWN');
  });

  it('leaves an instance whose checks time out to its lease', async () => {
    const { join, clock, ports, status } = scene({ interval: '1s' });
    const close = join(1);
    await clock.run(1000);
    ports.set(1, 'silent');
    close();
    await clock.run(80_000);
    expect(status(1)).toBe('UP');
  });

  it('does not hold a refusal against the process that has registered since', async () => {
    const { join, clock, ports, status } = scene();
    const close = join(1);
    await clock.run(1000);
    ports.set(1, 'refused');
    close();
    join(1, { lastDirtyTimestamp: 2000 });
    await clock.run(5000);
    expect(status(1)).toBe('UP');
  });

  it.each([
    ['a late heartbeat', {}, 39_000],
    ['the regular check', { interval: '1s' }, 1000],
  ])('finds a crash by %s', async (_name, options, withinMs) => {
    const { join, clock, ports, status } = scene(options);
    join(1);
    await clock.run(0);
    ports.set(1, 'refused');
    await clock.run(withinMs);
    expect(status(1)).toBe('DOWN');
  });

  it('suspects the instances at the address of a stream that closes', async () => {
    const { join, clock, ports, status, detector } = scene();
    for (const port of [1, 2]) join(port);
    await clock.run(0);
    ports.set(1, 'refused');
    detector.streamClosed('::ffff:127.0.0.1');
    await clock.run(1000);
    expect([status(1), status(2)]).toEqual(['DOWN', 'UP']);
  });

  it('stops suspecting a client that closes every connection at once', async () => {
    const { join, connect, clock, checks, registry } = scene();
    join(1);
    for (let beat = 0; beat < 10; beat++) {
      await clock.run(1000);
      registry.renew('A', '1', {});
      connect(1)();
    }
    expect(checks).toHaveLength(4);
  });
});

describe('the address rule', () => {
  it.each([
    ['192.0.2.1', '192.0.2.1', [], '192.0.2.1'],
    ['192.0.2.1', '::ffff:192.0.2.1', [], '192.0.2.1'],
    ['::FFFF:c000:201', '192.0.2.1', [], '192.0.2.1'],
    ['2001:DB8:0::1', '2001:db8::1', [], '2001:db8::1'],
    ['192.0.2.1', '192.0.2.2', [], undefined],
    ['localhost', '127.0.0.1', ['0.0.0.0/0'], undefined],
    ['0.0.0.0', '127.0.0.1', ['0.0.0.0/0'], undefined],
    ['192.0.2.1', '127.0.0.1', ['192.0.2.0/25'], '192.0.2.1'],
    ['::ffff:192.0.2.1', '127.0.0.1', ['192.0.2.1'], '192.0.2.1'],
    ['192.0.2.200', '127.0.0.1', ['192.0.2.0/25'], undefined],
  ])('for %s, sent from %s, with ranges %j, checks %s', (ipAddr, from, allowedRanges, checked) => {
    const { join, checks } = scene({ allowedRanges });
    join(1, { ipAddr }, from);
    expect(checks[0]?.address).toBe(checked);
  });

  it('does not follow a record that a peer or a stranger has moved', async () => {
    const { join, clock, checks, registry, recordOf } = scene({ interval: '1s' });
    for (const port of [1, 2]) join(port);
    const moved = { port: { $: 9, '@enabled': 'true' } };
    registry.register(recordOf(1, moved), FROM_JAVA_PEER);
    join(2, moved, '192.0.2.1');
    await clock.run(60_000);
    expect(checks.map(({ port }) => port)).toEqual([1, 2]);
  });

  it.each(['example.com', '10.0.0.0/33', '10.0.0.0/', '10/8'])('refuses the range %s', (range) => {
    expect(() => configOf({ allowedRanges: [range] })).toThrow(/allowed-ranges.*IP addresses/);
  });
});

describe('limits', () => {
  const FLEET = Array.from({ length: 10_000 }, (_, n) => n + 2);

  it('checks ports that never accept ever more rarely, and not all at once', async () => {
    const { join, clock, checks, ports } = scene();
    const unreachable = FLEET.slice(0, 200);
    for (const port of unreachable) {
      ports.set(port, 'refused');
      join(port, { leaseInfo: { renewalIntervalInSecs: 3600, durationInSecs: 7200 } });
    }
    await clock.run(300_000);
    checks.length = 0;
    const perStep: number[] = [];
    for (let step = 0; step < 120; step++) {
      await clock.run(5000);
      perStep.push(checks.splice(0).length);
    }
    const total = perStep.reduce((sum, count) => sum + count);
    expect(total).toBeGreaterThanOrEqual(unreachable.length);
    expect(total).toBeLessThanOrEqual(4 * unreachable.length);
    expect(Math.max(...perStep)).toBeLessThan(unreachable.length / 4);
  });

  it('paces 10,000 first checks and 10,000 suspicions, and puts a suspicion first', async () => {
    const { join, clock, checks, ports, status } = scene({ maxChecksPerSecond: 1000 });
    const close = join(1);
    await clock.run(1000);
    const closers = FLEET.map((port) => join(port));
    ports.set(1, 'refused');
    close();
    await clock.run(10);
    expect(status(1)).toBe('DOWN');
    await clock.run(990);
    expect(checks.length).toBeLessThanOrEqual(1052);
    await clock.run(10_000);
    expect(checks.splice(0)).toHaveLength(10_002);
    for (const closeOne of closers) closeOne();
    await clock.run(1000);
    expect(checks.length).toBeGreaterThan(900);
    expect(checks.length).toBeLessThanOrEqual(1051);
  });

  it('keeps room for a suspicion while other checks wait for their time-out', async () => {
    const { join, clock, checks, ports, status } = scene({ maxConcurrentChecks: 8 });
    const close = join(1);
    await clock.run(1000);
    for (const port of FLEET.slice(0, 50)) {
      ports.set(port, 'silent');
      join(port);
    }
    ports.set(1, 'refused');
    close();
    await clock.run(0);
    expect([status(1), checks.length]).toEqual(['DOWN', 6]);
  });

  it('logs many crashes in one line, and none for an instance that deregisters', async () => {
    const { crash, clock, logs, registry } = scene();
    await crash(...FLEET.slice(0, 30));
    registry.cancel('A', '2');
    await clock.run(10_000);
    expect(logs.lines).toEqual([
      expect.stringMatching(/refuses connections: A\/3 \(127.0.0.1 port 3\).* and 24 more$/),
    ]);
  });
});

describe('a verdict', () => {
  it('renews no lease, and evicts without self-preservation', async () => {
    const { crash, join, clock, node, entries, registry } = scene();
    join(100);
    await crash(1, 2, 3, 4, 5);
    for (let beat = 0; beat < 5; beat++) {
      expect(entries.get('A', '1')?.lease.renewedAt ?? 0).toBe(0);
      await clock.run(30_000);
      registry.renew('A', '100', {});
      expect(node.selfPreservation.state.active).toBe(false);
    }
    expect(entries.size).toBe(1);
  });

  it('keeps the override, and outlasts a new one', async () => {
    const { join, clock, ports, entry, registry, status } = scene();
    const close = join(1);
    registry.setOverride('A', '1', 'OUT_OF_SERVICE', {});
    await clock.run(1000);
    ports.set(1, 'refused');
    close();
    await clock.run(0);
    expect(entry(1).instance).toMatchObject({ status: 'DOWN', overriddenStatus: 'OUT_OF_SERVICE' });
    registry.setOverride('A', '1', 'OUT_OF_SERVICE', { lastDirtyTimestamp: 1000 });
    expect(hasCrashed(entry(1))).toBe(true);
    registry.renew('A', '1', {});
    expect([status(1), entry(1).reportedStatus]).toEqual(['OUT_OF_SERVICE', 'UP']);
  });

  it.each([1, 2])('loses to a write that came %i versions after the judged one', async (step) => {
    const { crash, node, entry, recordOf, status } = scene();
    await crash(1);
    const recordVersion = entry(1).recordVersion - 1 + step;
    const written = { ...entry(1), record: recordOf(1), reportedStatus: 'UP' as const, ageMs: 0 };
    node.cluster.merger.merge({ ...written, recordVersion }, fromPeer('b'));
    expect(status(1)).toBe('UP');
  });

  it("heals on a peer's heartbeat only if that was sent after the crash", async () => {
    const { crash, clock, registry, status } = scene();
    await crash(1);
    const beat = { lastDirtyTimestamp: 1000 };
    expect(registry.renew('A', '1', { ...beat, origin: FROM_JAVA_PEER })).toBe('renewed');
    await clock.run(10_000);
    registry.renew('A', '1', { ...beat, origin: fromPeer('b'), ageMs: 10_200 });
    expect(status(1)).toBe('DOWN');
    expect(registry.renew('A', '1', { ...beat, origin: FROM_JAVA_PEER })).toBe('needs-record');
    registry.renew('A', '1', { ...beat, origin: fromPeer('b'), ageMs: 100 });
    expect(status(1)).toBe('UP');
  });

  it('is not repeated after healing, until the port has accepted again', async () => {
    const { crash, connect, clock, registry, status } = scene({ interval: '1s' });
    await crash(1);
    registry.renew('A', '1', {});
    connect(1)();
    await clock.run(60_000);
    expect(status(1)).toBe('UP');
  });

  it("is not confused with the instance's own DOWN", () => {
    const { join, registry, status, checks } = scene();
    join(1, { status: 'DOWN' });
    registry.renew('A', '1', {});
    expect([status(1), checks]).toEqual(['DOWN', []]);
  });
});
