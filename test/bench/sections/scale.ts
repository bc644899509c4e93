import { equal } from 'node:assert/strict';
import { alternate, warmUp } from '../support/contest.js';
import { DEFAULT_LEASE, Fleet, listing } from '../support/fleet.js';
import { exchange, send } from '../support/http.js';
import { cpuSeconds, residentMb } from '../support/machine.js';
import { atMost } from '../support/report.js';
import { startOurs } from '../support/servers.js';
import { INSTANCES, sized } from '../support/setup.js';
import { tail } from '../support/statistics.js';
import { inParallel, pace, paceFor, readListing } from '../support/traffic.js';
import { loadOf, wrk } from '../support/wrk.js';

const LEASE = sized(DEFAULT_LEASE, { renewalIntervalInSecs: 1, durationInSecs: 4 });
const HOLD_SECONDS = LEASE.durationInSecs + LEASE.renewalIntervalInSecs;

async function startWith(size: number) {
  const fleet = new Fleet(size, LEASE);
  // Self-preservation would hide false evictions.
  const args = ['--eureka.server.enable-self-preservation=false'];
  const server = await startOurs({ name: `${size} instances`, args });
  const load = loadOf(
    `heartbeats-${size}`,
    fleet.each((n) => fleet.heartbeat(n)),
  );
  // On a slow machine, registering all takes longer than a lease.
  const registered = new Set<number>();
  const renewals = pace(size / LEASE.renewalIntervalInSecs, async (n) => {
    if (registered.has(n % size)) await send(server.port, fleet.heartbeat(n % size));
  });
  await inParallel(size, async (n) => {
    await send(server.port, fleet.register(n));
    registered.add(n);
  });
  await renewals.stop();
  await warmUp(server, load);
  return { ...server, fleet, load };
}

export async function scale() {
  const large = await startWith(INSTANCES * 10);

  const { port, pid, fleet } = large;
  let refused = 0;
  const renew = async (n: number) => {
    if ((await exchange(port, fleet.heartbeat(n % fleet.size))).status !== 200) refused++;
  };
  const rate = fleet.size / LEASE.renewalIntervalInSecs;
  // The other server may take longer to start than a short lease lasts.
  const meanwhile = pace(rate, renew);
  const small = await startWith(INSTANCES);
  await meanwhile.stop();
  const runs = await alternate([small, large], (server) =>
    wrk(server, server === small ? small.load : large.load),
  );
  await small.kill();

  const cpuBefore = cpuSeconds(pid);
  const latencies = await paceFor(HOLD_SECONDS, rate, renew);
  const busy = ((cpuSeconds(pid) - cpuBefore) / HOLD_SECONDS) * 100;
  const resident = residentMb(pid);
  const firstListingMs = await timeOf(() => exchange(port, listing('apps/')));
  const evicted = fleet.size - (await readListing(port)).instances.length;
  equal(evicted + refused, 0, `${evicted} were evicted, and ${refused} heartbeats refused`);

  const [smallMb, largeMb] = [runs.of(small, 'residentMb'), runs.of(large, 'residentMb')];
  const kbEach = ((largeMb - smallMb) * 1000) / (fleet.size - INSTANCES);
  const held = {
    title: `${fleet.size} instances renewing every ${LEASE.renewalIntervalInSecs} s, for ${HOLD_SECONDS} s`,
    columns: [
      'Heartbeats',
      'Evicted',
      'p50 ms',
      'p99 ms',
      'Worst ms',
      '% of a core',
      'Resident MB',
      'First listing ms',
      'Resident MB after it',
    ],
    rows: [
      [
        latencies.length,
        evicted,
        ...tail(latencies),
        busy,
        resident,
        firstListingMs,
        residentMb(pid),
      ],
    ],
  };
  return {
    tables: [runs.table('Heartbeats'), held],
    targets: [
      atMost(
        'CPU µs a heartbeat: a tenth of the fleet',
        runs.of(large, 'cpuMicros'),
        runs.of(small, 'cpuMicros'),
        1.3,
      ),
      atMost('Resident kB for each further instance: 5 kB', kbEach, 5, 1),
    ],
    samples: runs.samples,
  };
}

async function timeOf(work: () => Promise<unknown>) {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}
