import { freePort } from '../../support/ports.js';
import { Fleet } from '../support/fleet.js';
import { send } from '../support/http.js';
import { now, pin } from '../support/machine.js';
import {
  firstSight,
  type Observer,
  startNestObserver,
  startSpringObserver,
} from '../support/observers.js';
import { stopAll } from '../support/programs.js';
import { atMost } from '../support/report.js';
import {
  deltaRetention,
  NO_READ_CACHE,
  peering,
  type Server,
  type ServerSetup,
  springVersions,
  startOurs,
  startSpring,
} from '../support/servers.js';
import { CORES, INSTANCES, sized, SMOKE } from '../support/setup.js';
import { percentile, tail } from '../support/statistics.js';
import { fill, inParallel, paceFor, until } from '../support/traffic.js';

/** Not a divisor of any polling period, so that writes meet every phase. */
const WRITES_PER_SECOND = 23;
/**
 * Writes go round at least this many instances. Spring starts its 500 ms of batching anew when a
 * waiting write is replaced, so one instance that kept changing would never reach the peer.
 */
const WRITTEN_INSTANCES = 30;
const PATHS = ['one node', 'two nodes'];

interface Setup {
  start(setup: ServerSetup): Promise<Server>;
  args: string[];
  observe(port: number, service: string): Promise<Observer>;
  warmSeconds: number;
  seconds: number;
  /** How long to wait for the last write, if longer than usual. */
  waitMs?: number;
}

const OURS: Setup = {
  start: startOurs,
  args: [],
  observe: startNestObserver,
  warmSeconds: sized(3, 0.2),
  seconds: sized(15, 1),
};
const TUNED: Setup = {
  ...OURS,
  // Else a delta that misses the last write would stand for three minutes.
  start: (setup) => startSpring({ ...setup, listingSeconds: 1 }),
  // Else every poll of the first three minutes would carry the whole fleet.
  args: [...NO_READ_CACHE, ...deltaRetention(5)],
  observe: (port, service) =>
    startSpringObserver(port, service, ['--eureka.client.registry-fetch-interval-seconds=1']),
  warmSeconds: sized(10, 0.2),
};
const DEFAULTS: Setup = {
  start: startSpring,
  args: [],
  observe: (port, service) => startSpringObserver(port, service, []),
  warmSeconds: 0,
  // One whole period of the cache and of the poll.
  seconds: 30,
  // A listing that is built during the last write can miss it, and then stands for 180 s.
  // The read-only cache and the client's poll add 30 s each.
  waitMs: 270_000,
};

/** Writes to the first of two nodes. Resolves to the delays seen by a client of each. */
async function measure(setup: Setup) {
  const fleet = new Fleet(INSTANCES);
  const ports = [await freePort(), await freePort()];
  await Promise.all(
    ports.map((port) =>
      setup.start({ port, cores: CORES.all, args: [...peering(port, ports), ...setup.args] }),
    ),
  );
  // Spring's nodes are filled apart, so that no backlog of replication is left to slow them.
  const fillAlone = (port: number) =>
    inParallel(fleet.size, (n) => {
      const call = fleet.register(n);
      const headers = { ...call.headers, 'x-netflix-discovery-replication': 'true' };
      return send(port, { ...call, headers });
    });
  await (setup === OURS ? fill(ports[0]!, fleet) : Promise.all(ports.map(fillAlone)));
  const { service, members } = fleet.serviceOfAtLeast(WRITTEN_INSTANCES);
  const observers = await Promise.all(ports.map((port) => setup.observe(port, service)));

  const sentAt = [0];
  const write = () => {
    const revision = sentAt.push(now()) - 1;
    return send(ports[0]!, fleet.update(members[revision % members.length]!, revision));
  };
  const allSeen = async () => {
    const last = sentAt.length - 1;
    for (const [n, observer] of observers.entries()) {
      const isSeen = () => firstSight(observer, last);
      await until(`write ${last} across ${PATHS[n]}`, isSeen, 20, setup.waitMs);
    }
  };
  if (setup.warmSeconds > 0) await paceFor(setup.warmSeconds, WRITES_PER_SECOND, write);
  await allSeen();
  const first = sentAt.length;
  await paceFor(setup.seconds, WRITES_PER_SECOND, write);
  await allSeen();
  await stopAll();
  return observers.map((observer) =>
    sentAt.slice(first).map((at, n) => Math.max(0, firstSight(observer, first + n)! - at)),
  );
}

export async function propagation() {
  pin(process.pid, CORES.all);
  const ours = await measure(OURS);
  const rivals = [{ name: 'Spring, tuned', delays: await measure(TUNED), factor: 1 / 20 }];
  if (!SMOKE)
    rivals.push({ name: 'Spring, defaults', delays: await measure(DEFAULTS), factor: 1 / 500 });
  const all = [{ name: 'ours', delays: ours }, ...rivals];
  return {
    tables: [
      {
        title: "From a write to a client's lookup showing it",
        columns: ['Server and client', 'Across', 'Writes', 'p50 ms', 'p99 ms', 'Worst ms'],
        rows: all.flatMap(({ name, delays }) =>
          delays.map((times, n) => [name, PATHS[n]!, times.length, ...tail(times)]),
        ),
      },
    ],
    targets: rivals.flatMap(({ name, delays, factor }) =>
      PATHS.map((path, n) =>
        atMost(
          `p99 ms, ${path}: ${name}`,
          percentile(ours[n]!, 99),
          percentile(delays[n]!, 99),
          factor,
        ),
      ),
    ),
    notes: [await springVersions()],
    samples: all,
  };
}
