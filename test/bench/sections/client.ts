import { equal } from 'node:assert/strict';
import { Fleet } from '../support/fleet.js';
import { send } from '../support/http.js';
import { cpuSeconds, now, pin } from '../support/machine.js';
import { firstSight, startNestObserver } from '../support/observers.js';
import { stopAll } from '../support/programs.js';
import { startOurs } from '../support/servers.js';
import { CORES, INSTANCES, sized } from '../support/setup.js';
import { fill, paceFor, until } from '../support/traffic.js';

const SECONDS = sized(8, 0.5);
const MODES = {
  stream: {},
  // The delta still holds the whole fleet, which is the worst case.
  polling: { watch: { enabled: false }, registryFetchIntervalSeconds: sized(5, 1) },
};

async function measure(options: object) {
  const fleet = new Fleet(INSTANCES);
  const { service } = fleet.identity(0);
  const { port } = await startOurs({ cores: CORES.all });
  const idle = await startNestObserver(port, service, options);
  const empty = await idle.state();
  await idle.kill();

  await fill(port, fleet);
  const observer = await startNestObserver(port, service, options);
  await until('the first fetch', () => firstSight(observer, 0));
  const loaded = await observer.state();
  equal(loaded.count, fleet.size);

  const [startedAt, cpuBefore] = [now(), cpuSeconds(observer.pid)];
  await paceFor(SECONDS, 50, (n) => send(port, fleet.register(n % fleet.size, 1)));
  await send(port, fleet.register(0, 2));
  await until('the last change', () => firstSight(observer, 2));
  const busy = ((cpuSeconds(observer.pid) - cpuBefore) / (now() - startedAt)) * 100_000;
  const changing = await observer.state();
  equal(changing.count, fleet.size);
  await stopAll();
  return [
    empty.heapMb,
    loaded.heapMb,
    empty.residentMb,
    changing.residentMb,
    loaded.stallMs,
    changing.stallMs,
    busy,
  ];
}

export async function client() {
  pin(process.pid, CORES.all);
  const rows = [];
  for (const [mode, options] of Object.entries(MODES))
    rows.push([mode, ...(await measure(options))]);
  const columns = [
    'Mode',
    'Heap MB, empty',
    'Heap MB, full',
    'Resident MB, empty',
    'Resident MB, full',
    'Longest stall ms, start',
    'Longest stall ms, 50 changes/s',
    '% of a core, 50 changes/s',
  ];
  return { tables: [{ title: `A client with ${INSTANCES} instances cached`, columns, rows }] };
}
