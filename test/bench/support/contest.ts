import { ok } from 'node:assert/strict';
import { compilerSeconds, pin, settle } from './machine.js';
import type { Table } from './report.js';
import type { Server } from './servers.js';
import { CORES, ROUNDS, SMOKE } from './setup.js';
import { median, spread } from './statistics.js';
import { type Load, type Run, wrk } from './wrk.js';

const WARM_STEP_SECONDS = 2;
/** A JVM counts as warm once its compilers use less than this share of a core, thrice running. */
const WARM_COMPILER_SHARE = 0.02;

/**
 * Loads a server until its compilers rest. At first it gets every core and few connections, or
 * its request threads would starve the compilers.
 */
export async function warmUp(server: Server, load: Load, limitSeconds = 120) {
  if (SMOKE) return;
  const untilCalm = async (applied: Load, seconds: number) => {
    for (let spent = 0, calm = 0; calm < 3 && spent < seconds; spent += WARM_STEP_SECONDS) {
      const { compilerBusy } = await wrk(server, applied, WARM_STEP_SECONDS);
      // Node's compiler is done within the first step.
      if (compilerSeconds(server.pid) === 0) return;
      calm = compilerBusy < WARM_COMPILER_SHARE ? calm + 1 : 0;
    }
  };
  pin(server.pid, CORES.all);
  await untilCalm({ ...load, connections: Math.min(4, load.connections) }, limitSeconds);
  pin(server.pid, CORES.server);
  // Many connections on one core take other paths, which have to be compiled too.
  await untilCalm(load, limitSeconds / 2);
}

/** Measures one server at a time while the others idle, in an order that turns with each round. */
export async function alternate<T extends Run>(
  servers: Server[],
  measure: (server: Server) => Promise<T>,
) {
  const runs = new Map(servers.map((server) => [server, [] as T[]]));
  for (let round = 0; round < ROUNDS; round++) {
    for (let turn = 0; turn < servers.length; turn++) {
      const server = servers[(round + turn) % servers.length]!;
      await settle(servers.map(({ pid }) => pid));
      const run = await measure(server);
      ok(run.requests > 0, `${server.name} answered nothing`);
      runs.get(server)!.push(run);
    }
  }
  const all = (server: Server, key: keyof T) => runs.get(server)!.map((run) => Number(run[key]));
  const of = (server: Server, key: keyof T = 'perSecond') => median(all(server, key));
  const share = (server: Server, key: keyof T) => `${Math.round(of(server, key) * 100)}%`;
  const table = (title: string): Table => ({
    title,
    columns: ['Server', 'Requests/s', 'CPU µs each', 'p99 ms', 'Server busy', 'JIT', 'wrk busy'],
    rows: servers.map((server) => [
      server.name,
      spread(all(server, 'perSecond')),
      spread(all(server, 'cpuMicros')),
      of(server, 'p99Ms'),
      share(server, 'serverBusy'),
      share(server, 'compilerBusy'),
      share(server, 'wrkBusy') + (isHeldBack(server) ? ' (the limit)' : ''),
    ]),
  });
  const isHeldBack = (server: Server) =>
    of(server, 'serverBusy') < 0.9 && of(server, 'wrkBusy') > 0.75;
  const samples = Object.fromEntries([...runs].map(([server, its]) => [server.name, its]));
  return { all, of, table, samples };
}

/** Warms each server up, then alternates. */
export async function contest(servers: Server[], load: Load) {
  for (const server of servers) await warmUp(server, load);
  return alternate(servers, (server) => wrk(server, load));
}
