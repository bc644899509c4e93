import { afterEach, expect, it, vi } from 'vitest';
import { versionAt } from '../../lib/server/registry/version-clock.js';
import { type Episode, EPISODES } from './simulation/episodes.js';
import { Schedule } from './simulation/schedule.js';
import type { SimulatedNode } from './simulation/simulated-node.js';

// SCHEDULE=17 replays one schedule; SCHEDULES=10000 explores further.
const SEEDS = process.env.SCHEDULE
  ? [Number(process.env.SCHEDULE)]
  : Array.from({ length: Number(process.env.SCHEDULES ?? 300) }, (_, seed) => seed);

/** Half of the schedules are random steps alone; the others end in an episode. */
const ENDINGS = (Object.keys(EPISODES) as Episode[]).flatMap((episode) => [undefined, episode]);

async function play(seed: number, prepare?: (node: SimulatedNode) => void) {
  const schedule = new Schedule(seed, prepare);
  vi.spyOn(Math, 'random').mockImplementation(schedule.dice.next);
  const episode = ENDINGS[seed % ENDINGS.length];
  const failure = await schedule.run(episode).then(
    () => undefined,
    (error: Error) => `SCHEDULE=${seed} (${episode ?? 'random steps'}): ${error.message}`,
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
  'evictions are forgotten': ({ node }) => (node.registry.evictions.get = () => undefined),
  'the first node to open is taken to know everything': ({ node }) =>
    Object.defineProperty(node.cluster, 'coverageMs', { value: 1e12 }),
  'versions follow a clock that is ahead': ({ node: { store }, clock }) => {
    let latest = 0;
    store.versions.observe = (version) => void (latest = Math.max(latest, version));
    store.versions.next = () => (latest = Math.max(latest + 1, versionAt(clock.now())));
  },
};

/** The episode that brings a fault out, where random steps alone seldom do. */
const FOUND_BY: Record<string, Episode> = {
  'digests are never compared': 'a restart from snapshots',
  'evictions are forgotten': 'a long pause',
  'the first node to open is taken to know everything': 'a restart from snapshots',
  'versions follow a clock that is ahead': 'a clock jump',
};

it.each(Object.keys(PLANTED))('notices, and replays, that %s', async (fault) => {
  for (let seed = 0; seed < 300; seed++) {
    if (ENDINGS[seed % ENDINGS.length] !== FOUND_BY[fault]) continue;
    const first = await play(seed, PLANTED[fault]);
    if (first.failure) return expect(await play(seed, PLANTED[fault])).toEqual(first);
  }
  expect.fail('No schedule noticed');
});
