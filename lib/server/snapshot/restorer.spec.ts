import { expect, it } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';
import { BUCKET_COUNT } from '../cluster/digest.js';
import { answerPull } from '../cluster/digest-sync.js';
import { takeBatch } from '../cluster/batch.builder.js';
import { ReplicationQueue } from '../cluster/replication-queue.js';
import { FROM_JAVA_PEER, fromPeer } from '../registry/origin.js';
import { Restorer } from './restorer.js';
import { snapshotFormat, snapshotRecords } from './snapshot.format.js';

type Opened = ReturnType<typeof openNode>;

function nodeWith(...ids: string[]) {
  const opened = openNode();
  for (const id of ids) opened.registry.register(instance('orders', id));
  return opened;
}

function restart(old: Opened, downMs: number, beforeRestoring?: (next: Opened) => void) {
  const format = snapshotFormat(old.clock);
  const items = [...snapshotRecords(old.node.store)].map((fields) => format.readRecord(fields));
  const next = openNode();
  next.clock.jumpWallClock(old.clock.now() + downMs - next.clock.now());
  beforeRestoring?.(next);
  const restorer = new Restorer(next.node, 600_000);
  restorer.restore(items);
  const tally = restorer.finish();
  return { ...next, tally, ids: () => [...next.entries.values()].map(({ id }) => id) };
}

it('grants one lease from the restart, which self-preservation does not prolong', () => {
  const { clock, registry, ids, logs } = restart(nodeWith('a', 'b', 'c', 'd'), 300_000);
  clock.advance(89_000);
  expect(ids()).toEqual(['a', 'b', 'c', 'd']);
  expect(registry.renew('ORDERS', 'b', {})).toBe('renewed');
  clock.advance(1000);
  expect(ids()).toEqual(['b']);
  clock.advance(91_000);
  expect(ids()).toEqual([]);
  expect(logs.lines).toEqual([]);
});

it('ends each grace after its own lease', () => {
  const old = nodeWith('short');
  old.registry.register(instance('orders', 'long', { leaseInfo: { durationInSecs: 200 } }));
  const { clock, ids } = restart(old, 0);
  clock.advance(199_000);
  expect(ids()).toEqual(['long']);
  clock.advance(1000);
  expect(ids()).toEqual([]);
});

it.each([
  [false, { gone: 1 }],
  [true, { restored: 1 }],
])('takes a copy from a peer for whole unless a record found no room: %s', (isCut, outcome) => {
  const { tally } = restart(nodeWith('a'), 0, ({ node }) => {
    const peers = [{ antiEntropy: { state: 'copied' }, link: { clock: { now: () => undefined } } }];
    Object.defineProperty(node.peerSet, 'peers', { value: peers });
    node.store.capacity.hasRefused = isCut;
  });
  expect(tally).toMatchObject(outcome);
});

it('does not count a pause of the process against the grace', () => {
  const { clock, ids } = restart(nodeWith('a'), 0);
  clock.freeze(100_000);
  clock.advance(80_000);
  expect(ids()).toEqual(['a']);
});

it('does not take a renewal from before the restart for a sign of life', () => {
  const { clock, registry, ids } = restart(nodeWith('a'), 300_000);
  registry.renew('ORDERS', 'a', { origin: fromPeer('other'), ageMs: 200_000 });
  clock.advance(89_000);
  expect(ids()).toEqual(['a']);
  clock.advance(1000);
  expect(ids()).toEqual([]);
});

it('drops the long dead, however many restarts have passed them on', () => {
  const first = restart(nodeWith('dead', 'alive'), 400_000);
  first.registry.renew('ORDERS', 'alive', {});
  const second = restart(first, 400_000);
  expect(second.ids()).toEqual(['alive']);
  expect(second.tally).toMatchObject({ restored: 1, stale: 1 });
});

it('keeps an instance whose own lease is longer than the limit', () => {
  const old = openNode();
  old.registry.register(instance('orders', 'a', { leaseInfo: { durationInSecs: 3600 } }));
  expect(restart(old, 1_000_000).ids()).toEqual(['a']);
});

it('gives peers neither a heartbeat nor an instance on the strength of the grace', () => {
  const { node, entries } = restart(nodeWith('a'), 300_000);
  const buckets = [entries.get('ORDERS', 'a')!.keyHash & (BUCKET_COUNT - 1)];
  expect(takeBatch(new ReplicationQueue(node.store, 100), node.store)).toEqual([]);
  expect(answerPull(node.cluster, { buckets, held: [] }).instances).toEqual([]);
  expect(
    answerPull(node.cluster, { buckets, held: [], withExpired: true }).instances,
  ).toMatchObject([{ ageMs: 300_000 }]);
});

it('keeps a newer registration, under the saved override', () => {
  const old = nodeWith('a');
  old.registry.setOverride('ORDERS', 'a', 'OUT_OF_SERVICE', {});
  const { entries } = restart(old, 1000, ({ registry }) =>
    registry.register(instance('orders', 'a', { metadata: { v: '2' } })),
  );
  expect(entries.get('ORDERS', 'a')?.instance).toMatchObject({
    status: 'OUT_OF_SERVICE',
    metadata: { v: '2' },
  });
});

it('remembers cancellations', () => {
  const old = nodeWith('a');
  old.registry.cancel('ORDERS', 'a');
  const { registry, ids } = restart(old, 1000);
  registry.register(instance('orders', 'a'), FROM_JAVA_PEER);
  expect(ids()).toEqual([]);
});
