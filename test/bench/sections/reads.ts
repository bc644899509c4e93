import { ok } from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { alternate, warmUp } from '../support/contest.js';
import { Fleet, listing } from '../support/fleet.js';
import { send, SOCKETS } from '../support/http.js';
import { now } from '../support/machine.js';
import { atLeast, atMost, type Report } from '../support/report.js';
import {
  NO_READ_CACHE,
  type Server,
  springVersions,
  startOurs,
  startSpring,
} from '../support/servers.js';
import { INSTANCES, sized, SMOKE } from '../support/setup.js';
import { percentile, spread } from '../support/statistics.js';
import { expectCount, fill, inParallel, pace, readListing } from '../support/traffic.js';
import { loadOf, wrk } from '../support/wrk.js';
import { listingParseMs } from '../support/yardstick.js';

const CHANGES_PER_SECOND = 50;
const HEARTBEATS_PER_SECOND = sized(INSTANCES / 30, 50);
const CONNECTIONS = 16;
/** By then the first registrations have left the delta, which has reached its steady size. */
const DELTA_STEADY_MS = sized(210_000, 0);

/** Fetches as fast as the server answers, while the fleet renews at its own pace. */
async function fetchContest(servers: Server[], fleet: Fleet, path: 'apps/' | 'apps/delta') {
  const load = loadOf('fetches', [listing(path)], CONNECTIONS);
  for (const server of servers) await warmUp(server, load, 40);
  return () =>
    alternate(servers, async (server) => {
      const { name, port } = server;
      // As if it had not paused for the others' turns: connections are open, the listing is recent.
      await inParallel(SOCKETS, (n) => send(port, fleet.heartbeat(n)), SOCKETS);
      await send(port, listing(path));
      const beats = pace(HEARTBEATS_PER_SECOND, (n) => send(port, fleet.heartbeat(n % fleet.size)));
      const run = await wrk(server, load);
      const heartbeatP99 = percentile(await beats.stop(), 99);
      const read = await (path === 'apps/'
        ? expectCount(port, fleet.size)
        : readListing(port, path));
      ok(read.instances.length > 0, `${name} lists nothing`);
      ok(run.bytesEach > read.packedBytes / 2, `${name} gave wrk short answers`);
      return { ...run, heartbeatP99, listed: read.instances.length, kb: read.packedBytes / 1000 };
    });
}

export async function reads(): Promise<Report> {
  const fleet = new Fleet(INSTANCES);
  const [ours, uncached, cached] = await Promise.all([
    startOurs(),
    startSpring({ name: 'Spring, cache off', args: NO_READ_CACHE }),
    SMOKE ? undefined : startSpring({ name: 'Spring, cache on' }),
  ]);
  const springs = cached ? [uncached, cached] : [uncached];
  const servers = [ours, ...springs];
  for (const { port } of servers) await fill(port, fleet);

  const filledAt = now();
  // To all servers all the time, so that their deltas hold the same.
  const changes = servers.map(({ port }) =>
    pace(CHANGES_PER_SECOND, (n) => send(port, fleet.register(n % fleet.size, n + 1))),
  );
  const heartbeats = loadOf(
    'heartbeats',
    fleet.each((n) => fleet.heartbeat(n)),
  );
  for (const server of servers) await warmUp(server, heartbeats, 30);
  const measureFull = await fetchContest(servers, fleet, 'apps/');
  const measureDelta = await fetchContest(servers, fleet, 'apps/delta');
  const full = await measureFull();
  await delay(Math.max(0, filledAt + DELTA_STEADY_MS - now()));
  const delta = await measureDelta();
  await Promise.all(changes.map((paced) => paced.stop()));

  const parseMs = listingParseMs();
  const kinds = Object.entries({ full, delta });
  const meanwhile = {
    title: 'During those fetches',
    columns: [
      'Server',
      'Fetch',
      'Instances',
      'Gzipped kB',
      'Heartbeat p99 ms',
      'In parses',
      'Resident MB',
    ],
    rows: kinds.flatMap(([kind, { of, all }]) =>
      servers.map((s) => [
        s.name,
        kind,
        of(s, 'listed'),
        of(s, 'kb'),
        spread(all(s, 'heartbeatP99')),
        of(s, 'heartbeatP99') / parseMs,
        spread(all(s, 'residentMb')),
      ]),
    ),
  };
  return {
    tables: [full.table('Gzipped full fetches'), delta.table('Gzipped delta fetches'), meanwhile],
    targets: springs.flatMap((spring) => [
      atLeast(
        `Full fetches/s: ${spring.name}`,
        full.of(ours),
        full.of(spring),
        spring === cached ? 1 : 5,
      ),
      atLeast(`Delta fetches/s: ${spring.name}`, delta.of(ours), delta.of(spring), 2),
      ...kinds.map(([kind, { of }]) =>
        atMost(
          `Heartbeat p99 ms, ${kind} fetches: ${spring.name}`,
          of(ours, 'heartbeatP99'),
          of(spring, 'heartbeatP99'),
          spring === cached ? 0.25 : 1,
        ),
      ),
      atMost(
        `Resident MB under fetches: ${spring.name}`,
        delta.of(ours, 'residentMb'),
        delta.of(spring, 'residentMb'),
        1 / 3,
      ),
    ]),
    notes: [
      `One \`JSON.parse\` of the listing took ${Math.round(parseMs)} ms.`,
      await springVersions(),
    ],
    samples: { full: full.samples, delta: delta.samples },
  };
}
