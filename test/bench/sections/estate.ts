import { ok } from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { warmUp } from '../support/contest.js';
import { Estate } from '../support/estate.js';
import { Fleet, listing } from '../support/fleet.js';
import { compilerSeconds, cpuSeconds, now, pin, residentMb } from '../support/machine.js';
import { atLeast, atMost, type Report } from '../support/report.js';
import { type Server, springVersions, startOurs, startSpring } from '../support/servers.js';
import { CORES, INSTANCES, sized } from '../support/setup.js';
import { tail } from '../support/statistics.js';
import { fill, readListing } from '../support/traffic.js';
import { loadOf } from '../support/wrk.js';
import { listingParseMs } from '../support/yardstick.js';

const REPLACED_PER_SECOND = 10;
/** By then the first registrations have left the delta, which has reached its steady size. */
const DELTA_STEADY_MS = sized(210_000, 0);
const [SETTLE_SECONDS, SECONDS, STEP_SECONDS] = sized([15, 30, 6], [0, 1, 0.5]);
const MULTIPLES = sized([2, 3, 4, 5, 6, 7, 8, 10, 12, 16], [2]);
const P99_LIMIT_MS = 100;
const ANSWER_LIMIT_MS = 10_000;
/** One thread makes the load, and cannot keep its pace when it is busier than this. */
const GENERATOR_LIMIT = 0.85;

type Step = Awaited<ReturnType<typeof measure>>;

async function measure({ pid }: Server, estate: Estate, clients: number, seconds: number) {
  const meters = () => [cpuSeconds(pid), compilerSeconds(pid), cpuSeconds(process.pid)];
  const [before, startedAt] = [meters(), now()];
  estate.takeLatencies();
  const traffic = estate.play(clients);
  await delay(seconds * 1000);
  // A server that is far beyond its limit drops connections, or answers minutes late.
  const answered = traffic.stop().then(
    () => true,
    () => false,
  );
  const isSwamped = !(await Promise.race([answered, delay(ANSWER_LIMIT_MS, false)]));
  const elapsed = (now() - startedAt) / 1000;
  const [cores = 0, jit = 0, generator = 0] = meters().map((s, at) => (s - before[at]!) / elapsed);
  const [p50 = 0, p99 = 0, worst = 0] = tail(isSwamped ? [Infinity] : estate.takeLatencies());
  const deltaKb = estate.deltaBytes / 1000;
  return { clients, cores, jit, generator, p50, p99, worst, deltaKb, mb: residentMb(pid) };
}

/** The estate at its own size, and then ever larger, up to the first step that is too slow. */
async function climb(server: Server, estate: Estate, deployment: ReturnType<Estate['deploy']>) {
  await estate.connect();
  if (SETTLE_SECONDS) await measure(server, estate, INSTANCES, SETTLE_SECONDS);
  const steps = [await measure(server, estate, INSTANCES, SECONDS!)];
  ok(deployment.failures.length === 0, `${server.name}: ${String(deployment.failures[0])}`);
  ok(steps[0]!.p99 < Infinity, `${server.name} failed requests at the estate's own size`);
  for (const multiple of MULTIPLES) {
    if (steps.at(-1)!.p99 === Infinity) break;
    // Two in a row, so that one collection does not end the climb.
    if (steps.length > 1 && steps.slice(-2).every(({ p99 }) => p99 > P99_LIMIT_MS)) break;
    steps.push(await measure(server, estate, INSTANCES * multiple, STEP_SECONDS!));
  }
  return steps;
}

function capacityOf(name: string, steps: Step[]) {
  const at = steps.findLastIndex(({ p99 }) => p99 <= P99_LIMIT_MS);
  const next = steps[at + 1];
  const isGenerator =
    next &&
    (next.generator > GENERATOR_LIMIT || next.generator + next.cores > 0.9 * CORES.all.length);
  const limit = isGenerator ? 'the generator, or the cores that it shares' : 'the server';
  const note = next ? `${name}: the limit was ${limit}.` : `${name} passed every step.`;
  return { clients: steps[at]?.clients ?? 0, note };
}

export async function estate(): Promise<Report> {
  pin(process.pid, CORES.all);
  const fleet = new Fleet(INSTANCES);
  const servers = [
    await startOurs({ cores: CORES.all }),
    // Tomcat would take only 8,192 connections, and Spring Boot ignores -1 here.
    await startSpring({ cores: CORES.all, args: ['--server.tomcat.max-connections=20000'] }),
  ];
  await Promise.all(servers.map(({ port }) => fill(port, fleet)));
  const steadyAt = now() + DELTA_STEADY_MS;
  const estates = servers.map(({ port }) => new Estate(port, fleet));
  const deployments = estates.map((each) => each.deploy(REPLACED_PER_SECOND));

  // The deployment reaches the later half of the fleet only after the warm-up.
  const renewals = fleet.each((n) => fleet.heartbeat(n)).slice(fleet.size / 2);
  const mix = renewals.flatMap((call, n) => (n % 10 ? [call] : [call, listing('apps/delta')]));
  for (const server of servers) {
    await warmUp(server, loadOf('estate', mix), 130);
    pin(server.pid, CORES.all);
  }
  await delay(Math.max(0, steadyAt - now()));
  const parseMs = listingParseMs();

  const results: Step[][] = [];
  for (const [at, server] of servers.entries()) {
    const { length } = (await readListing(server.port)).instances;
    ok(length > fleet.size * 0.9, `${server.name} lists only ${length} instances`);
    results.push(await climb(server, estates[at]!, deployments[at]!));
    // What fails from here on is the last step's overload, or the kill.
    const stopped = deployments[at]!.stop().catch(() => undefined);
    await server.kill();
    await stopped;
    estates[at]!.disconnect();
  }

  const [ours, spring] = results.map((steps) => steps[0]!) as [Step, Step];
  const capacities = results.map((steps, at) => capacityOf(servers[at]!.name, steps));
  const percent = (share: number) => `${Math.round(share * 100)}%`;
  return {
    tables: servers.map(({ name }, at) => ({
      title: `${name}: clients that renew and fetch a delta every 30 s, ${REPLACED_PER_SECOND} replaced a second`,
      columns: [
        'Clients',
        'Of a core',
        'JIT',
        'Resident MB',
        'p50 ms',
        'p99 ms',
        'p99 in parses',
        'Worst ms',
        'Delta kB',
        'Generator',
      ],
      rows: results[at]!.map((s) => [
        s.clients,
        percent(s.cores),
        percent(s.jit),
        s.mb,
        s.p50,
        s.p99,
        s.p99 / parseMs,
        s.worst,
        s.deltaKb,
        percent(s.generator),
      ]),
    })),
    targets: [
      atMost('Cores used: Spring', ours.cores, spring.cores, 1 / 4),
      atMost('p99 ms: Spring', ours.p99, spring.p99, 1 / 10),
      atLeast(
        `Clients with a p99 within ${P99_LIMIT_MS} ms: Spring`,
        capacities[0]!.clients,
        capacities[1]!.clients,
        3,
      ),
    ],
    notes: [
      ...capacities.map(({ note }) => note),
      `One \`JSON.parse\` of the listing took ${Math.round(parseMs)} ms.`,
      await springVersions(),
    ],
    samples: results,
  };
}
