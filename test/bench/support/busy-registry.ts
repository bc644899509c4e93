import { equal, ok } from 'node:assert/strict';
import { mkdirSync, rmSync, statSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { freePort } from '../../support/ports.js';
import type { Fleet } from './fleet.js';
import { exchange, send } from './http.js';
import { cpuSeconds, deprioritize, now, residentMb } from './machine.js';
import { onMessage, startNode } from './programs.js';
import { peering, startOurs } from './servers.js';
import { CORES, SCRATCH } from './setup.js';
import { expectCount, inParallel, pace, until } from './traffic.js';

const CHANGES_PER_SECOND = 50;
const CONNECTIONS = 256;
const FETCH_PAUSE_MS = 500;
// Self-preservation would hide false evictions.
const UNPROTECTED = '--eureka.server.enable-self-preservation=false';

/**
 * Times a fleet's heartbeats while the registry does all its other work. Changes and snapshots go
 * on throughout. Then come the first listing, further fetches, and a new peer's first copy.
 */
export async function runBusyRegistry(
  fleet: Fleet,
  heartbeatsPerSecond: number,
  leastSeconds: number,
) {
  const ports = [await freePort(), await freePort()] as const;
  const [port, peerPort] = ports;
  const snapshot = join(SCRATCH, 'busy-registry.snapshot');
  mkdirSync(SCRATCH, { recursive: true });
  rmSync(snapshot, { force: true });
  const argsOf = (own: number) => [UNPROTECTED, ...peering(own, [...ports])];
  const args = [...argsOf(port), `--eureka.server.snapshot.path=${snapshot}`];
  const { pid } = await startOurs({ port, args });
  await until('an open node', () => isOpen(port));

  // A real instance keeps its connection, so these are opened first and used in turn.
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS, scheduling: 'fifo' });
  await inParallel(CONNECTIONS, () => exchange(port, fleet.heartbeat(0), agent), CONNECTIONS);
  // On a slow machine, registering all takes longer than a lease.
  const registered = new Set<number>();
  const heartbeats = pace(heartbeatsPerSecond, async (n) => {
    if (registered.has(n % fleet.size)) await send(port, fleet.heartbeat(n % fleet.size), agent);
  });
  await inParallel(fleet.size, async (n) => {
    await send(port, fleet.register(n));
    registered.add(n);
  });

  const { latencies } = heartbeats;
  const before = { at: now(), date: Date.now(), cpu: cpuSeconds(pid), count: latencies.length };
  const phases: { name: string; seconds: number; latencies: number[] }[] = [];
  const phase = async (name: string, work: () => Promise<unknown>) => {
    const [startedAt, first] = [now(), latencies.length];
    await work();
    phases.push({ name, seconds: (now() - startedAt) / 1000, latencies: latencies.slice(first) });
  };
  const changes = pace(CHANGES_PER_SECOND, (n) =>
    send(port, fleet.register(n % fleet.size, n + 1)),
  );
  // The fetcher and the peer stand for other machines, and must not hold up the harness.
  const fetcher = startNode('fetcher.mjs', [`${port}`, `${FETCH_PAUSE_MS}`], CORES.generator);
  deprioritize(fetcher.pid);
  const fetches: { status: number; ms: number }[] = [];
  onMessage<(typeof fetches)[number]>(fetcher, (fetched) => fetches.push(fetched));
  await phase('The first listing and delta', () => until('two fetches', () => fetches.length >= 2));
  await phase("A peer's first copy", async () => {
    const onSpawn = deprioritize;
    await startOurs({ port: peerPort, args: argsOf(peerPort), cores: CORES.generator, onSpawn });
    await until('the copy', () => isOpen(peerPort), 200, 300_000);
  });
  const restMs = Math.max(1000, before.at + leastSeconds * 1000 - now());
  await phase('Afterwards', () => delay(restMs));

  const seconds = (now() - before.at) / 1000;
  const whole = { name: 'All', seconds, latencies: latencies.slice(before.count) };
  const cpuShare = (cpuSeconds(pid) - before.cpu) / seconds;
  const resident = residentMb(pid);
  await Promise.all([changes.stop(), fetcher.kill()]);
  for (const each of ports) await expectCount(each, fleet.size);
  await heartbeats.stop();
  agent.destroy();
  equal(fetches.filter(({ status }) => status !== 200).length, 0, 'Fetches were refused');
  ok(statSync(snapshot).mtimeMs > before.date, 'No snapshot was saved');
  rmSync(snapshot);
  return { phases, whole, cpuShare, resident, fetchMs: fetches.map(({ ms }) => ms) };
}

/** Asks for an app that does not exist, which makes the node encode no listing. */
async function isOpen(port: number) {
  const call = { method: 'GET', path: '/eureka/apps/NO-SUCH-APP', status: 404 };
  return (await exchange(port, call)).status === call.status;
}
