import { equal } from 'node:assert/strict';
import { Fleet } from '../support/fleet.js';
import { send } from '../support/http.js';
import { cpuSeconds, now, pin } from '../support/machine.js';
import { firstSight, startNestObserver } from '../support/observers.js';
import { stopAll } from '../support/programs.js';
import { atMost } from '../support/report.js';
import { NO_READ_CACHE, type Server, startOurs, startSpring } from '../support/servers.js';
import { CORES, INSTANCES, sized } from '../support/setup.js';
import { figure } from '../support/statistics.js';
import { expectCount, fill, paceFor, until } from '../support/traffic.js';
import { listingParseMs } from '../support/yardstick.js';

const SECONDS = sized(9, 0.5);
// The delta still holds the whole fleet, which is the worst case.
const POLLING = { watch: { enabled: false }, registryFetchIntervalSeconds: sized(3, 1) };
const TARGETS = { startMs: 30, pollingMs: 15, addedMb: 60 };

const fleet = new Fleet(INSTANCES);
const { service } = fleet.identity(0);
let revision = 0;

/** As in an app that imports axios itself. */
const AXIOS_LOADED = ['--import=axios'];

async function stateAtStart(port: number, options: object, nodeFlags?: string[]) {
  const observer = await startNestObserver(port, service, options, nodeFlags);
  const state = await observer.state();
  await observer.kill();
  return state;
}

async function stateWhenFull(port: number, options: object) {
  const observer = await startNestObserver(port, service, options);
  await until('the first fetch', () => firstSight(observer, 0));
  const loaded = await observer.state();
  equal(loaded.count, fleet.size);

  const [startedAt, cpuBefore] = [now(), cpuSeconds(observer.pid)];
  revision += 2;
  await paceFor(SECONDS, 50, (n) => send(port, fleet.register(n % fleet.size, revision - 1)));
  await send(port, fleet.register(0, revision));
  await until('the last change', () => firstSight(observer, revision));
  const busy = ((cpuSeconds(observer.pid) - cpuBefore) / (now() - startedAt)) * 100_000;
  const changing = await observer.state();
  equal(changing.count, fleet.size);
  await observer.kill();
  return { loaded, changing, busy };
}

async function measure({ port }: Server, modes: Record<string, object>) {
  const idle = [];
  for (const [name, options] of Object.entries(modes))
    idle.push({ name, options, empty: await stateAtStart(port, options) });
  await fill(port, fleet);
  await expectCount(port, fleet.size);
  const runs = [];
  for (const { name, options, empty } of idle) {
    const preloaded = await stateAtStart(port, options, AXIOS_LOADED);
    equal(preloaded.count, fleet.size);
    const { loaded, changing, busy } = await stateWhenFull(port, options);
    runs.push({
      name,
      isPolling: options === POLLING,
      emptyStartMs: empty.stallMs,
      startMs: loaded.stallMs,
      preloadedStartMs: preloaded.stallMs,
      changingMs: changing.stallMs,
      heapMb: changing.heapMb - empty.heapMb,
      residentMb: changing.residentMb - empty.residentMb,
      busy,
    });
  }
  await stopAll();
  return runs;
}

export async function client() {
  // A JVM that compiles on every core would stall the client, whatever the client does.
  const cores = CORES.server;
  pin(process.pid, cores);
  const parseMs = listingParseMs();
  const runs = [
    ...(await measure(await startOurs({ cores }), { Streaming: {}, 'Polling ours': POLLING })),
    ...(await measure(await startSpring({ cores, args: NO_READ_CACHE }), {
      'Polling Spring': POLLING,
    })),
  ];
  const time = (ms: number) => `${figure(ms)} (${figure(ms / parseMs)})`;
  const columns = [
    'Client',
    'Longest stall ms (parses), start with no instances',
    'Longest stall ms (parses), start',
    'Longest stall ms (parses), start with axios loaded',
    'Longest stall ms (parses), 50 changes/s',
    'Heap MB added',
    'Resident MB added',
    '% of a core, 50 changes/s',
  ];
  const rows = runs.map((run) => [
    run.name,
    ...[run.emptyStartMs, run.startMs, run.preloadedStartMs, run.changingMs].map(time),
    run.heapMb,
    run.residentMb,
    run.busy,
  ]);
  const polling = runs.filter(({ isPolling }) => isPolling);
  return {
    tables: [{ title: `A client with ${INSTANCES} instances cached`, columns, rows }],
    targets: [
      ...runs.map((it) => atMost(`${it.name}: stall at start, ms`, it.startMs, TARGETS.startMs, 1)),
      ...polling.flatMap((it) => [
        atMost(`${it.name}: stall at 50 changes/s, ms`, it.changingMs, TARGETS.pollingMs, 1),
        atMost(`${it.name}: resident MB added`, it.residentMb, TARGETS.addedMb, 1),
      ]),
    ],
    notes: [`A parse is one JSON.parse of the listing, which took ${figure(parseMs)} ms.`],
  };
}
