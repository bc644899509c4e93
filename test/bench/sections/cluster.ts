import { freePort } from '../../support/ports.js';
import { DEFAULT_LEASE, Fleet, listing } from '../support/fleet.js';
import { exchange, send } from '../support/http.js';
import { cpuSeconds, now, pin, residentMb } from '../support/machine.js';
import { peering, startOurs } from '../support/servers.js';
import { CORES, sized } from '../support/setup.js';
import { figure, percentile } from '../support/statistics.js';
import { expectCount, inParallel, pace, paceFor, readListing, until } from '../support/traffic.js';

const SIZE = sized(30_000, 300);
const STEADY_SECONDS = sized(30, 1);
const CHANGES_PER_SECOND = 50;

export async function cluster() {
  pin(process.pid, CORES.all);
  const fleet = new Fleet(SIZE, DEFAULT_LEASE);
  const ports = [await freePort(), await freePort(), await freePort()];
  const start = (port: number) => startOurs({ port, cores: CORES.all, args: peering(port, ports) });
  const nodes = await Promise.all(ports.map(start));
  const home = (n: number) => ports[n % ports.length]!;
  const isOpen = async (port: number) => (await exchange(port, listing('apps/'))).status === 200;
  const allHold = async (what: string, holds: (revisions: string[]) => boolean) => {
    for (const port of ports) {
      const read = async () => (await readListing(port)).instances.map((i) => i.metadata.revision!);
      await until(what, async () => holds(await read()), 500);
    }
  };
  for (const port of ports) await until('an open node', () => isOpen(port));

  const fillStart = now();
  await inParallel(SIZE, (n) => send(home(n), fleet.register(n)));
  const fillSeconds = (now() - fillStart) / 1000;
  await allHold('the registrations', (revisions) => revisions.length === SIZE);

  const cpuBefore = nodes.map(({ pid }) => cpuSeconds(pid));
  const changes = pace(CHANGES_PER_SECOND, (n) => send(home(n), fleet.register(n, 1)));
  const beats = await paceFor(STEADY_SECONDS, SIZE / 30, (n) =>
    send(home(n), fleet.heartbeat(n % SIZE)),
  );
  const changed = (await changes.stop()).length;
  const busy = nodes.map(
    ({ pid }, n) => ((cpuSeconds(pid) - cpuBefore[n]!) / STEADY_SECONDS) * 100,
  );
  const resident = nodes.map(({ pid }) => residentMb(pid));
  await allHold(
    'the changes',
    (revisions) => revisions.filter((r) => r === '1').length === changed,
  );

  await nodes[0]!.kill();
  const restart = now();
  await start(ports[0]!);
  await until('the restarted node', () => isOpen(ports[0]!));
  const copySeconds = (now() - restart) / 1000;
  for (const port of ports) await expectCount(port, SIZE);

  const rows = [
    ['Seconds to register all, a third at each node', fillSeconds],
    [
      `% of a core for each node, with renewals and ${CHANGES_PER_SECOND} changes/s`,
      busy.map(figure).join(', '),
    ],
    ['Resident MB of each node', resident.map(figure).join(', ')],
    ['Heartbeat p99 ms', percentile(beats, 99)],
    ['Seconds from the restart of a killed node to its full listing', copySeconds],
  ];
  return {
    tables: [{ title: `Three nodes, ${SIZE} instances`, columns: ['Measure', 'Value'], rows }],
  };
}
