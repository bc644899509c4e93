import { runBusyRegistry } from '../support/busy-registry.js';
import { alternate, warmUp } from '../support/contest.js';
import { DEFAULT_LEASE, Fleet } from '../support/fleet.js';
import { atMost, type Report } from '../support/report.js';
import { startOurs } from '../support/servers.js';
import { INSTANCES, sized } from '../support/setup.js';
import { figure, median, percentile, tail } from '../support/statistics.js';
import { fill } from '../support/traffic.js';
import { loadOf, wrk } from '../support/wrk.js';
import { listingParseMs } from '../support/yardstick.js';

const SIZE = INSTANCES * 10;
const LEASE = sized(DEFAULT_LEASE, { renewalIntervalInSecs: 2, durationInSecs: 6 });
/** Long enough for a false eviction to show. */
const HOLD_SECONDS = LEASE.durationInSecs + LEASE.renewalIntervalInSecs;

async function startWith(size: number) {
  const fleet = new Fleet(size);
  const server = await startOurs({ name: `${size} instances` });
  const load = loadOf(
    `heartbeats-${size}`,
    fleet.each((n) => fleet.heartbeat(n)),
  );
  await fill(server.port, fleet);
  await warmUp(server, load);
  return { ...server, load };
}

/** What a heartbeat and an instance cost in a large registry, against a small one. */
async function costs() {
  const [small, large] = [await startWith(INSTANCES), await startWith(SIZE)];
  const runs = await alternate([small, large], (server) =>
    wrk(server, server === small ? small.load : large.load),
  );
  await Promise.all([small.kill(), large.kill()]);
  const addedMb = runs.of(large, 'residentMb') - runs.of(small, 'residentMb');
  const [largeCpu, smallCpu] = [runs.of(large, 'cpuMicros'), runs.of(small, 'cpuMicros')];
  const kbEach = (addedMb * 1000) / (SIZE - INSTANCES);
  return {
    table: runs.table('Heartbeats'),
    targets: [
      atMost('CPU µs a heartbeat: a tenth of the fleet', largeCpu, smallCpu, 1.3),
      atMost('Resident kB for each further instance: 5 kB', kbEach, 5, 1),
    ],
    samples: runs.samples,
  };
}

export async function scale(): Promise<Report> {
  const cost = await costs();
  const parseMs = listingParseMs();
  const rate = SIZE / LEASE.renewalIntervalInSecs;
  const busy = await runBusyRegistry(new Fleet(SIZE, LEASE), rate, HOLD_SECONDS);
  const pauses = {
    title: `Heartbeats of ${figure(SIZE)} instances, during changes, fetches and snapshots`,
    columns: ['Phase', 'Seconds', 'p50 ms', 'p99 ms', 'Worst ms', 'p99, parses', 'Worst, parses'],
    rows: [...busy.phases, busy.whole].map(({ name, seconds, latencies }) => {
      const times = tail(latencies);
      return [name, seconds, ...times, ...times.slice(1).map((ms) => ms / parseMs)];
    }),
  };
  const meanwhile = {
    title: 'The registry meanwhile',
    columns: ['% of a core', 'Resident MB', 'First listing ms', 'In parses', 'Median fetch ms'],
    rows: [
      [
        busy.cpuShare * 100,
        busy.resident,
        busy.fetchMs[0]!,
        busy.fetchMs[0]! / parseMs,
        median(busy.fetchMs),
      ],
    ],
  };
  return {
    tables: [cost.table, pauses, meanwhile],
    targets: [
      ...cost.targets,
      atMost('Heartbeat p99: 10 ms', percentile(busy.whole.latencies, 99), 10, 1),
      atMost('Worst heartbeat: 50 ms', percentile(busy.whole.latencies, 100), 50, 1),
    ],
    notes: [
      `One parse is a JSON.parse of ${figure(INSTANCES)} instances, and took ${figure(parseMs)} ms.`,
    ],
    samples: cost.samples,
  };
}
