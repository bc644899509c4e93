import { equal, ok } from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import type { SpringClientModule } from '../../interop/support/spring-build.js';
import { QUICK_CLIENT, startSpringClient } from '../../interop/support/spring.js';
import { freePort } from '../../support/ports.js';
import { Fleet } from '../support/fleet.js';
import { exchange, send } from '../support/http.js';
import { now, pin } from '../support/machine.js';
import { adopt, startNode, stopAll } from '../support/programs.js';
import { atLeast, atMost, type Report } from '../support/report.js';
import {
  NO_READ_CACHE,
  QUIET_SPRING,
  serviceUrlAt,
  startOurs,
  startProgram,
  startSpring,
} from '../support/servers.js';
import { CORES, QUICK_JVM, ROUNDS, sized, SMOKE } from '../support/setup.js';
import { median, spread } from '../support/statistics.js';
import { inParallel, pace, readListing, until } from '../support/traffic.js';

const RULES = ['round-robin', 'random', 'weighted', 'least-in-flight'];
/** The rules, and then what caller.mjs adds to a call or to the settings. */
const CHOICES = [...RULES, 'hint', 'unknown-hint', 'metadata', 'cookie', 'hash-key', 'warm-up'];
const [FEW, MANY] = [10, sized(1000, 20)];
const PROVIDERS = sized(3, 2);
const RESTARTS = sized(3, 1);
const CALLS_PER_SECOND = sized(50, 10);
const TAIL_SECONDS = sized(10, 0.5);
const CALL = { method: 'GET', path: '/probe/call?url=http://orders/items/7', status: 200 };

type Samples = Record<'calls' | 'nanos', Record<string, number[]>>;

async function measureCost(): Promise<Samples> {
  const [registry, provider] = [await startOurs(), await startProgram('bare.mjs')];
  const fleet = new Fleet(MANY);
  const register = (app: string, count: number) =>
    inParallel(count, (n) => {
      const call = fleet.register(n);
      const instance = {
        ...JSON.parse(call.body!).instance,
        app,
        vipAddress: app,
        hostName: '127.0.0.1',
        port: { $: provider.port, '@enabled': 'true' },
        metadata: {
          weight: String(1 + (n % 7)),
          hint: n % 2 ? 'canary' : 'stable',
          version: String(n % 3),
        },
      };
      const body = JSON.stringify({ instance });
      return send(registry.port, { ...call, path: `/eureka/apps/${app}`, body });
    });
  await register('orders', 3);
  const services = [];
  for (const rule of CHOICES) {
    for (const count of [FEW, MANY]) {
      await register(`${rule}-${count}`, count);
      services.push(`${rule}-${count}`);
    }
  }
  const args = [serviceUrlAt(registry.port), provider.port, 3 * ROUNDS, sized(500, 50)];
  const caller = startNode('caller.mjs', [...args.map(String), ...services], CORES.generator);
  const { code, stdout, stderr } = await caller.exited;
  equal(code, 0, stderr);
  await stopAll();
  return JSON.parse(stdout);
}

/** With Spring Retry on the class path, these are what Spring's documentation advises. */
const ADVISED = [
  '--server.shutdown=graceful',
  `--spring.cloud.loadbalancer.retry.max-retries-on-next-service-instance=${PROVIDERS - 1}`,
];

const springStack = (module: SpringClientModule, settings: string[] = []) => ({
  startRegistry: () =>
    startSpring({ cores: CORES.all, jvmArgs: QUICK_JVM, args: sized([], NO_READ_CACHE) }),
  async startService(registryUrl: string, name: string, port: number) {
    const args = [...QUIET_SPRING, ...sized([], QUICK_CLIENT), ...settings];
    return adopt(await startSpringClient(registryUrl, { module, name, port, args }));
  },
});

const STACKS = {
  Ours: {
    startRegistry: () => startOurs({ cores: CORES.all }),
    async startService(registryUrl: string, name: string, port: number) {
      const started = startNode('service.mjs', [String(port), registryUrl, name], CORES.all);
      await started.printed(/^Ready$/m);
      return started;
    },
  },
  Spring: springStack('client-5'),
  Advised: springStack('client-5-retry', ADVISED),
};

/** Each provider gets SIGTERM and comes back on its port; the next follows once it serves. */
async function restartInTurn(stack: (typeof STACKS)[keyof typeof STACKS]) {
  const registry = await stack.startRegistry();
  const start = (name: string, port: number) =>
    stack.startService(serviceUrlAt(registry.port), name, port);
  const ports = await Promise.all(Array.from({ length: PROVIDERS }, freePort));
  const providers = await Promise.all(ports.map((port) => start('orders', port)));
  const isListed = async () => (await readListing(registry.port)).instances.length === PROVIDERS;
  await until('the providers to be listed', isListed, 250);
  const callerPort = await freePort();
  await start('shop', callerPort);
  await inParallel(sized(200, 10), () => send(callerPort, CALL), 4);

  let failed = 0;
  const startedAt = now();
  const load = pace(CALLS_PER_SECOND, async () => {
    if ((await exchange(callerPort, CALL)).status !== CALL.status) failed++;
  });
  for (const [index, provider] of providers.slice(0, RESTARTS).entries()) {
    await provider.stop('SIGTERM');
    await start('orders', ports[index]!);
  }
  await delay(TAIL_SECONDS * 1000);
  const seconds = (now() - startedAt) / 1000;
  const { length: made } = await load.stop();
  ok(made > failed, 'No call was answered');
  await stopAll();
  return { seconds, made, failed };
}

export async function calls(): Promise<Report> {
  const { calls: rates, nanos } = await measureCost();
  pin(process.pid, CORES.all);
  const restarts = {
    Ours: await restartInTurn(STACKS.Ours),
    // A smoke run has time for only one of the two.
    ...(!SMOKE && { 'Spring, no retry library': await restartInTurn(STACKS.Spring) }),
    'Spring, retries and graceful shutdown': await restartInTurn(STACKS.Advised),
  };
  const costs = (rule: string) => [FEW, MANY].map((count) => nanos[`${rule}-${count}`]!);
  const { made, failed } = restarts.Ours;
  return {
    tables: [
      {
        title: 'Calls to an empty route, 16 at a time',
        columns: ['Client', 'Calls/s'],
        rows: Object.entries(rates).map(([name, its]) => [name, spread(its)]),
      },
      {
        title: 'Nanoseconds for a choice and its bookkeeping: `execute` with nothing to send',
        columns: ['Choice by', `${FEW} instances`, `${MANY} instances`],
        rows: CHOICES.map((rule) => [rule, ...costs(rule).map(spread)]),
      },
      {
        title: `A rolling restart of ${RESTARTS} of ${PROVIDERS} providers, ${CALLS_PER_SECOND} GETs a second`,
        columns: ['Registry, caller and providers', 'Seconds', 'Calls', 'Failed'],
        rows: Object.entries(restarts).map(([name, r]) => [name, r.seconds, r.made, r.failed]),
      },
    ],
    targets: [
      ...['axios', 'HttpService'].map((name) => {
        const [ours, plain] = [rates[`${name}, balanced`]!, rates[name]!];
        return atLeast(`Calls/s, balanced against plain ${name}`, median(ours), median(plain), 0.9);
      }),
      ...CHOICES.map((rule) => {
        const [few, many] = costs(rule).map(median);
        return atMost(`Choice by ${rule}, ${MANY} against ${FEW} instances`, many!, few!, 1.25);
      }),
      atLeast('Calls answered in the restart, against calls made', made - failed, made, 1),
    ],
    notes: [
      `The load ends ${TAIL_SECONDS} s after the last provider is back. Spring's caller is a \`@LoadBalanced RestTemplate\`.`,
    ],
    samples: { rates, nanos, restarts },
  };
}
