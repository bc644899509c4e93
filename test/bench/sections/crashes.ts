import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { installPython } from '../../interop/support/python.js';
import { freePort } from '../../support/ports.js';
import { ROOT } from '../../support/processes.js';
import {
  startCrashTimer,
  startNestInstances,
  startPair,
  startSpringApp,
  type Victim,
} from '../support/crash-scene.js';
import { Fleet } from '../support/fleet.js';
import { send } from '../support/http.js';
import { now, pin } from '../support/machine.js';
import { startOn, stopAll } from '../support/programs.js';
import { atMost } from '../support/report.js';
import { serviceUrlAt } from '../support/servers.js';
import { CORES, sized, SMOKE } from '../support/setup.js';
import { percentile, tail } from '../support/statistics.js';
import { inParallel, until } from '../support/traffic.js';

const NO_REGISTRATION = '--eureka.client.register-with-eureka=false';
const QUICK_CALLER = [
  '--eureka.client.registry-fetch-interval-seconds=1',
  '--spring.cloud.loadbalancer.cache.enabled=false',
];
/** A balancer that still had the dead one of two instances would have chosen it by then. */
const GOOD_CALLS_IN_A_ROW = 6;

async function several<T>(count: number, start: (n: number) => Promise<T>) {
  const started: T[] = [];
  await inParallel(count, async (n) => (started[n] = await start(n)), 2);
  return started;
}

/** In each round, `killed` of `size` instances die, in groups of `atOnce`. */
async function nestCrashes(size: number, killed: number, atOnce: number, rounds: number) {
  const { home, other, untilGauge } = await startPair();
  const time = await startCrashTimer(other, 'orders');
  if (size > killed) await startNestInstances(home, 'orders', size - killed);
  const delays: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const victims = await several(killed, () => startNestInstances(home, 'orders'));
    await untilGauge('covered', size);
    while (victims.length > 0) delays.push(...(await time(...victims.splice(0, atOnce))));
    await untilGauge('covered', size - killed);
  }
  await stopAll();
  return delays;
}

async function springCrashes() {
  const { home, other, untilGauge } = await startPair();
  const time = await startCrashTimer(other, 'stock');
  const victims = await several(sized(4, 1), () => startSpringApp(home, 'stock'));
  const delays: number[] = [];
  while (victims.length > 0) {
    await untilGauge('connected', victims.length);
    delays.push(...(await time(victims.pop()!)));
  }
  await stopAll();
  return delays;
}

async function pythonCrashes() {
  const python = await installPython(join(ROOT, 'test/interop/python/requirements.txt'));
  const { home, other, untilGauge } = await startPair([
    '--eureka.server.crash-detection.interval=1s',
  ]);
  const [size, killed] = [sized(1000, 20), sized(10, 1)];
  const shared = await freePort();
  const listener = createServer((socket) => socket.destroy());
  await once(listener.listen({ port: shared, host: '127.0.0.1', backlog: size }), 'listening');
  const fleet = new Fleet(size - killed);
  await inParallel(fleet.size, (n) => {
    const call = fleet.register(n);
    const address = { ipAddr: '127.0.0.1', port: { $: shared, '@enabled': 'true' } };
    const instance = { ...JSON.parse(call.body!).instance, ...address };
    return send(home, { ...call, body: JSON.stringify({ instance }) });
  });
  const time = await startCrashTimer(other, 'reports');
  const victims = await several(killed, async (): Promise<Victim> => {
    const port = await freePort();
    const started = startOn(CORES.all, python, [
      'instance.py',
      serviceUrlAt(home),
      'reports',
      String(port),
    ]);
    await started.printed(/^Ready$/m);
    return { port, kill: started.kill };
  });
  await untilGauge('covered', size);
  const delays: number[] = [];
  for (const victim of victims) delays.push(...(await time(victim)));
  await untilGauge('covered', size - killed);
  await stopAll();
  listener.close();
  return delays;
}

/** The share of the time in which a Spring instance on its defaults holds a connection. */
async function springConnectedShare() {
  const { home, gauge, untilGauge } = await startPair();
  await startSpringApp(home, 'stock');
  await untilGauge('covered', 1);
  const samples: number[] = [];
  for (const end = now() + 90_000; now() < end; await delay(100)) {
    samples.push(await gauge('connected'));
  }
  return samples.filter(Boolean).length / samples.length;
}

/** Times the last failed call of each Spring caller. Every service has two instances, and loses one. */
async function springCallers(setups: string[][]) {
  const { home, other, untilGauge } = await startPair();
  const victims = await several(sized(3, 1), async (n) => {
    await startNestInstances(home, `service-${n}`);
    return startNestInstances(home, `service-${n}`);
  });
  await untilGauge('covered', 2 * victims.length);
  const callers = await several(setups.length, (n) =>
    startSpringApp(other, 'caller', [NO_REGISTRATION, ...setups[n]!]),
  );
  const timeService = async (victim: Victim, n: number) => {
    const url = `http://service-${n}/`;
    for (const caller of callers) {
      await until(
        'a call to the victim',
        async () => (await caller.call(url)) === String(victim.port),
      );
    }
    // Apart, so that the kills meet different phases of the polls.
    await delay(n * 9300);
    const killedAt = now();
    await victim.kill();
    return Promise.all(
      callers.map(async (caller) => {
        let [failedAt, good] = [killedAt, 0];
        const isFollowing = async () => {
          const answer = await caller.call(url).catch(() => undefined);
          [failedAt, good] = answer ? [failedAt, good + 1] : [now(), 0];
          return good === GOOD_CALLS_IN_A_ROW;
        };
        await until('a Spring caller to follow', isFollowing, 50);
        return failedAt - killedAt;
      }),
    );
  };
  const byService = await Promise.all(victims.map(timeService));
  await untilGauge('covered', victims.length);
  return setups.map((_, n) => byService.map((delays) => delays[n]!));
}

export async function crashes() {
  pin(process.pid, CORES.all);
  const rows: [name: string, delays: number[], targetMs?: number][] = [];
  // Starting processes is what takes time, and the Nest cases differ only in their numbers.
  if (!SMOKE) rows.push(['A Nest instance', await nestCrashes(1, 1, 1, 10), 1000]);
  rows.push(['2 of 3 Nest instances at once', await nestCrashes(3, 2, 2, sized(5, 1)), 1000]);
  if (!SMOKE)
    rows.push(['30 of 100 Nest instances in turn', await nestCrashes(100, 30, 1, 1), 1000]);
  rows.push(
    ['A Spring instance that holds its connection', await springCrashes(), 2000],
    ['py-eureka-client, checked every second', await pythonCrashes(), 2000],
  );
  // Both mostly wait, so they share their minute and a half.
  const [share, [quick, defaults]] = await Promise.all([
    SMOKE ? undefined : springConnectedShare(),
    springCallers(SMOKE ? [QUICK_CALLER] : [QUICK_CALLER, []]),
  ]);
  rows.push(['A Spring caller with quick settings, last failed call', quick!]);
  if (defaults) rows.push(['A Spring caller on its defaults, last failed call', defaults]);
  return {
    tables: [
      {
        title: 'From kill -9 until a caller on another node no longer sees the instance',
        columns: ['Case', 'Kills', 'p50 ms', 'p99 ms', 'Worst ms'],
        rows: rows.map(([name, delays]) => [name, delays.length, ...tail(delays)]),
      },
    ],
    targets: rows.flatMap(([name, delays, targetMs]) =>
      targetMs ? [atMost(`p99 ms: ${name}`, percentile(delays, 99), targetMs, 1)] : [],
    ),
    notes:
      share === undefined
        ? []
        : [`A Spring instance held a connection for ${(share * 100).toFixed(1)}% of the time.`],
    samples: rows,
  };
}
