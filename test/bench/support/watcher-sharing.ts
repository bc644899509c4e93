import { equal } from 'node:assert/strict';
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { Fleet } from './fleet.js';
import { HEAP_PROBE, inUseMb } from './heap-probe.js';
import { type Call, send } from './http.js';
import { cpuSeconds, settle } from './machine.js';
import { atMost } from './report.js';
import { startOurs } from './servers.js';
import { sized } from './setup.js';
import { median, spread } from './statistics.js';
import { inParallel } from './traffic.js';

const WATCHERS = sized(200, 5);
const INSTANCES = sized(2000, 20);
const MISSED = sized(4000, 40);
const ROUNDS = sized(3, 1);
const SYNCED = /event: synced\nid: (\S+)\ndata: \{\}\n\n$/;

const CASES = [
  { name: 'The same service', ownName: false, resumes: false },
  { name: 'A name of its own each', ownName: true, resumes: false },
  { name: `Resuming after ${MISSED} changes`, ownName: false, resumes: true },
];

const fleet = new Fleet(INSTANCES);

function registerIn(service: string, n: number, revision = 0): Call {
  const call = fleet.update(n, revision);
  const app = service.toUpperCase();
  const names = { app, vipAddress: service, secureVipAddress: service };
  const instance = { ...JSON.parse(call.body!).instance, ...names };
  return { ...call, path: `/eureka/apps/${app}`, body: JSON.stringify({ instance }) };
}

/** Resolves before the body is read. */
async function open(port: number, services: string, lastEventId?: string) {
  const headers = lastEventId ? { 'last-event-id': lastEventId } : {};
  const path = `/eureka/watch?services=${services}`;
  const request = get({ host: '127.0.0.1', port, path, headers, agent: false });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  equal(response.statusCode, 200);
  return response.on('error', () => undefined);
}

function readUntilSynced(response: IncomingMessage) {
  let [tail, events] = ['', 0];
  return new Promise<{ id: string; events: number }>((resolve) => {
    response.on('data', (chunk: Buffer) => {
      // Each event has one data line, which ends in a brace.
      const text = tail.slice(-1) + chunk.toString('latin1');
      for (let at = text.indexOf('}\n'); at >= 0; at = text.indexOf('}\n', at + 1)) events++;
      tail = (tail + text.slice(tail ? 1 : 0).slice(-200)).slice(-200);
      const id = SYNCED.exec(tail)?.[1];
      if (id) resolve({ id, events: events - 2 });
    });
  });
}

/** On a new server, so that the cost includes filling every cache. */
async function measure({ ownName, resumes }: (typeof CASES)[number]) {
  const server = await startOurs({ nodeFlags: HEAP_PROBE });
  const { port, pid } = server;
  await inParallel(INSTANCES, (n) => send(port, registerIn('shared', n)));
  await inParallel(WATCHERS, (n) => send(port, registerIn(`own-${n}`, INSTANCES + n)));
  const { id } = await readUntilSynced(await open(port, 'absent'));
  await inParallel(MISSED, (n) => send(port, registerIn('shared', n % INSTANCES, n + 1)));
  const cpuMsOf = async (work: () => Promise<unknown>) => {
    await settle([pid]);
    const before = cpuSeconds(pid);
    await work();
    await settle([pid]);
    return (cpuSeconds(pid) - before) * 1000;
  };

  const aloneMb = await inUseMb(server);
  const streams: IncomingMessage[] = [];
  const connect = async (n: number) =>
    streams.push(
      await open(port, ownName ? `shared,own-${n}` : 'shared', resumes ? id : undefined),
    );
  const connectingMs = await cpuMsOf(() => inParallel(WATCHERS, connect));
  const kb = (((await inUseMb(server)) - aloneMb) * 1000) / WATCHERS;
  const sendingMs = await cpuMsOf(async () => {
    for (const { events } of await Promise.all(streams.map(readUntilSynced))) {
      // The server chooses between the missed changes and a snapshot.
      if (!(resumes && events === MISSED)) equal(events, INSTANCES + Number(ownName));
    }
  });
  await server.kill();
  return { kb, cpuMs: connectingMs + sendingMs };
}

/** What watchers cost that ask for different bytes, against those that all ask for the same. */
export async function watcherSharing() {
  const samples = CASES.map((each) => ({ ...each, kb: [] as number[], cpuMs: [] as number[] }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const sample of samples) {
      const { kb, cpuMs } = await measure(sample);
      sample.kb.push(kb);
      sample.cpuMs.push(cpuMs);
    }
  }
  const table = {
    title: `${WATCHERS} watchers of a service with ${INSTANCES} instances`,
    columns: ['Case', 'kB a watcher', 'Server CPU ms until all have caught up'],
    rows: samples.map(({ name, kb, cpuMs }) => [name, spread(kb), spread(cpuMs)]),
  };
  const targets = samples
    .slice(1)
    .flatMap(({ name, kb, cpuMs }) => [
      atMost(`${name}: kB a watcher`, median(kb), 100, 1),
      atMost(`${name}: CPU ms`, median(cpuMs), median(samples[0]!.cpuMs), 2),
    ]);
  return { table, targets, samples };
}
