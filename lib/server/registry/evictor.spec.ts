import { describe, expect, it } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';

/** A registry whose instances renew on their own schedules until they are silenced. */
function fleet(options: Parameters<typeof openNode>[0] = {}) {
  const opened = openNode(options);
  const { clock, registry } = opened;
  const silenced = new Set<string>();
  const start = (id: string, interval = 30, duration = 3 * interval) => {
    const leaseInfo = { renewalIntervalInSecs: interval, durationInSecs: duration };
    registry.register(instance('APP', id, { leaseInfo }));
    const beat = () => {
      if (!silenced.has(id)) registry.renew('APP', id, {});
      clock.after(interval * 1000 + 20, beat);
    };
    clock.after(interval * 1000, beat);
  };
  /** Spread over half a minute, as real heartbeats are. */
  const startMany = (count: number, prefix = '', interval = 30) =>
    Array.from({ length: count }, (_, n) => {
      start(prefix + n, interval);
      clock.advance(30_000 / count);
      return prefix + n;
    });
  const silence = (ids: string[]) => ids.forEach((id) => silenced.add(id));
  const state = () => opened.node.selfPreservation.state;
  return { ...opened, start, startMany, silence, silenced, state };
}

describe('eviction', () => {
  it('removes one of three instances within a second of the end of its lease', () => {
    const { clock, entries, start, silence, logs } = fleet();
    ['a', 'b', 'c'].forEach((id) => start(id));
    clock.advance(30_000);
    silence(['b']);
    clock.advance(90_000);
    expect(entries.size).toBe(3);
    clock.advance(1000);
    expect([...entries.values()].map(({ id }) => id)).toEqual(['a', 'c']);
    expect(logs.lines).toEqual([]);
  });

  it('does not let an instance flap whose lease equals its interval, and warns once', () => {
    const { clock, node, start, logs } = fleet();
    start('a', 10, 10);
    start('b', 10, 10);
    clock.advance(600_000);
    expect(node.store.revision).toBe(2);
    expect(logs.lines).toEqual([expect.stringMatching(/^warn: APP renews every 10 s .* 20 s/)]);
  });

  it('evicts nobody after a pause longer than a lease, but still those that stay silent', () => {
    const { clock, entries, startMany, silence } = fleet({ enableSelfPreservation: false });
    silence(startMany(20));
    clock.freeze(600_000);
    clock.advance(50_000);
    expect(entries.size).toBe(20);
    clock.advance(50_000);
    expect(entries.size).toBe(0);
  });

  it.each([3_600_000, -3_600_000])('ignores a jump of the wall clock by %d ms', (jump) => {
    const { clock, entries, startMany, silence } = fleet({ enableSelfPreservation: false });
    silence(startMany(20).slice(19));
    clock.jumpWallClock(jump);
    clock.advance(5000);
    expect(entries.size).toBe(20);
    clock.advance(90_000);
    expect(entries.size).toBe(19);
  });

  it('sweeps at the configured interval, 15% at most, and hides lapsed instances meanwhile', () => {
    const options = { enableSelfPreservation: false, evictionIntervalTimerInMs: 60_000 };
    const { clock, entries, registry } = fleet(options);
    for (let n = 0; n < 100; n++) registry.register(instance('APP', `${n}`));
    clock.advance(119_000);
    expect([entries.size, registry.find('APP', '0')]).toEqual([100, undefined]);
    expect(registry.renew('APP', '0', {})).toBe('renewed');
    clock.advance(1000);
    expect([entries.size, registry.find('APP', '0')?.id]).toEqual([85, '0']);
  });
});

describe('self-preservation', () => {
  it('holds half of 100 that go silent at once, says why, and lets go at its limit', () => {
    const { clock, entries, startMany, silence, state, logs } = fleet();
    silence(startMany(100).filter((_, n) => n % 2 === 0));
    clock.advance(14 * 60_000);
    expect(entries.size).toBe(100);
    expect(state()).toMatchObject({ active: true, heldInstances: 50 });
    expect(state().reason).toBe('50 of 100 instances have stopped renewing at once');
    clock.advance(state().remainingMs! + 6000);
    expect([entries.size, state().active]).toEqual([50, false]);
    expect(logs.lines).toEqual([
      expect.stringMatching(/^warn: Self-preservation is on: .* at most 900 s/),
      'log: Self-preservation is off: it reached its time limit',
    ]);
  });

  it('loses nobody while the silent come back one by one', () => {
    const { clock, node, startMany, silence, silenced, state } = fleet();
    silence(startMany(100));
    clock.advance(300_000);
    silenced.clear();
    clock.advance(35_000);
    expect([node.store.revision, state().active]).toEqual([100, false]);
  });

  it('lets go when released, and protects again afterwards', () => {
    const { clock, node, entries, startMany, silence, state } = fleet();
    const ids = startMany(100);
    silence(ids.slice(0, 50));
    clock.advance(200_000);
    node.selfPreservation.release();
    clock.advance(10_000);
    expect(entries.size).toBe(50);
    silence(ids);
    clock.advance(200_000);
    expect([entries.size, state().active]).toEqual([50, true]);
  });

  it('has its full time for a second fault that comes during the first', () => {
    const { clock, entries, startMany, silence } = fleet();
    const ids = startMany(5);
    silence(ids.slice(0, 2));
    clock.advance(14 * 60_000);
    silence(ids);
    clock.advance(14 * 60_000);
    expect([...entries.values()].map(({ id }) => id)).toEqual(ids.slice(2));
  });

  it('judges by the leases now held after 300 restarts under new ids', () => {
    const { clock, entries, start, startMany, silence, logs } = fleet();
    startMany(30, 'steady');
    for (let n = 0; n < 300; n++) {
      start(`restart${n}`);
      clock.advance(40_000);
      silence([`restart${n}`]);
    }
    clock.advance(91_000);
    expect([entries.size, logs.lines]).toEqual([30, []]);
  });

  it('is not set off by a mix of quick and slow renewals', () => {
    const { clock, entries, startMany, silence, logs } = fleet();
    const quick = startMany(5, 'quick', 5);
    startMany(45, 'slow', 60);
    silence(quick.slice(0, 1));
    clock.advance(600_000);
    expect([entries.size, logs.lines]).toEqual([49, []]);
  });
});
