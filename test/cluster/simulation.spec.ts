import { afterEach, expect, it, vi } from 'vitest';
import { Schedule } from './simulation/schedule.js';
import type { SimulatedNode } from './simulation/simulated-node.js';

// SCHEDULE=17 replays one schedule; SCHEDULES=10000 explores further.
const SEEDS = process.env.SCHEDULE
  ? [Number(process.env.SCHEDULE)]
  : Array.from({ length: Number(process.env.SCHEDULES ?? 300) }, (_, seed) => seed);

async function play(seed: number, prepare?: (node: SimulatedNode) => void) {
  const schedule = new Schedule(seed, prepare);
  vi.spyOn(Math, 'random').mockImplementation(schedule.dice.next);
  const failure = await schedule.run().then(
    () => undefined,
    (error: Error) => `SCHEDULE=${seed}: ${error.message}`,
  );
  vi.restoreAllMocks();
  return { failure, trace: schedule.trace };
}

afterEach(() => void vi.restoreAllMocks());

it(
  'converges on the model in every schedule',
  { timeout: 30_000 + SEEDS.length * 400 },
  async () => {
    const failures = [];
    for (const seed of SEEDS) {
      const { failure, trace } = await play(seed);
      if (failure) failures.push(failure);
      if (process.env.SCHEDULE) console.log(trace.join('\n'));
    }
    expect(failures).toEqual([]);
  },
);

const PLANTED: Record<string, (node: SimulatedNode) => void> = {
  'cancellations are forgotten': ({ node }) => (node.store.tombstones.add = () => undefined),
  'an override from a peer is dropped': ({ node }) =>
    (node.cluster.merger.mergeOverride = () => undefined),
  'a resumed stream skips a change': ({ node: { watchHub } }) => {
    const add = watchHub.add.bind(watchHub);
    const skipOne = (id?: string) => id?.replace(/\d+$/, (revision) => `${Number(revision) + 1}`);
    watchHub.add = (sink, { services, lastEventId }) =>
      add(sink, { services, lastEventId: skipOne(lastEventId) });
  },
  'digests are never compared': ({ node }) =>
    (node.peerRequests.compare = () => ({ headers: {}, document: { buckets: [] } })),
};

it.each(Object.keys(PLANTED))('notices, and replays, that %s', async (fault) => {
  for (let seed = 0; seed < 100; seed++) {
    const first = await play(seed, PLANTED[fault]);
    if (first.failure) return expect(await play(seed, PLANTED[fault])).toEqual(first);
  }
  expect.fail('No schedule noticed');
});
