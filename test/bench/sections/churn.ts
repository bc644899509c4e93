import { setTimeout as delay } from 'node:timers/promises';
import { Fleet, listing } from '../support/fleet.js';
import { HEAP_PROBE, inUseMb } from '../support/heap-probe.js';
import { send } from '../support/http.js';
import { residentMb } from '../support/machine.js';
import { startNestObserver } from '../support/observers.js';
import { atMost } from '../support/report.js';
import { startOurs } from '../support/servers.js';
import { INSTANCES, sized } from '../support/setup.js';
import { median, spread } from '../support/statistics.js';
import { expectCount, fill, pace, until } from '../support/traffic.js';

const PERIODS = 10;
const PERIOD_MS = sized(60_000, 200);
const SAMPLES_A_PERIOD = 12;
const REPLACEMENTS_PER_SECOND = 25;

export async function churn() {
  const fleet = new Fleet(INSTANCES);
  const registry = await startOurs({ nodeFlags: HEAP_PROBE });
  const { port, pid } = registry;
  await fill(port, fleet);
  const observer = await startNestObserver(port, fleet.identity(0).service);

  // The oldest instance leaves and one with a new id comes, as in an endless rolling deployment.
  let oldest = 0;
  const renewable = fleet.size / 2;
  const traffic = [
    pace(REPLACEMENTS_PER_SECOND, async (n) => {
      await send(port, fleet.register(fleet.size + n));
      await send(port, fleet.cancel(n));
      oldest = n;
    }),
    // From the middle of the fleet, away from those that are just coming or going.
    pace(fleet.size / 30, (n) =>
      send(port, fleet.heartbeat(oldest + renewable / 2 + (n % renewable))),
    ),
    pace(2, (n) => send(port, listing(n % 4 === 0 ? 'apps/' : 'apps/delta'))),
  ];
  const periods: { server: number[]; serverHeap: number; clientHeap: number }[] = [];
  while (periods.length < PERIODS) {
    const server: number[] = [];
    while (server.length < SAMPLES_A_PERIOD) {
      await delay(PERIOD_MS / SAMPLES_A_PERIOD);
      server.push(residentMb(pid));
    }
    periods.push({
      server,
      serverHeap: await inUseMb(registry),
      clientHeap: (await observer.state()).heapMb,
    });
  }
  await Promise.all(traffic.map((paced) => paced.stop()));
  await expectCount(port, fleet.size);
  await until('the client', async () => (await observer.state()).count === fleet.size, 200, 10_000);

  // The delta takes up to three and a half minutes to reach its steady size.
  const [early, late] = [periods.slice(4, 6), periods.slice(-2)];
  const serverMb = (part: typeof periods) => median(part.flatMap(({ server }) => server));
  return {
    tables: [
      {
        title: `${fleet.size} instances, ${REPLACEMENTS_PER_SECOND} replaced each second`,
        columns: ['Minute', 'Server, resident MB', 'Server, heap MB', 'Client, heap MB'],
        rows: periods.map(({ server, serverHeap, clientHeap }, n) => [
          n + 1,
          spread(server),
          serverHeap,
          clientHeap,
        ]),
      },
    ],
    targets: [
      atMost('Server MB, minutes 9 and 10: 5 and 6', serverMb(late), serverMb(early), 1.1),
      atMost('Server heap MB, minute 10: 5', late[1]!.serverHeap, early[0]!.serverHeap, 1.1),
      atMost('Client MB, minute 10: 5', late[1]!.clientHeap, early[0]!.clientHeap, 1.1),
    ],
    samples: periods,
  };
}
