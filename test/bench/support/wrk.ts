import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Call } from './http.js';
import { compilerSeconds, cpuSeconds, residentMb } from './machine.js';
import { startOn } from './programs.js';
import type { Server } from './servers.js';
import { CORES, PROGRAMS, RUN_SECONDS, SCRATCH } from './setup.js';

export type Load = ReturnType<typeof loadOf>;
export type Run = Awaited<ReturnType<typeof wrk>>;

type Summary = Record<
  'requests' | 'seconds' | 'bytes' | 'badStatuses' | 'socketErrors' | 'p50' | 'p99' | 'cpu',
  number
>;

export function textOf({ method, path, headers, body }: Call) {
  const length = body !== undefined && { 'content-length': Buffer.byteLength(body) };
  const lines = Object.entries({ host: '127.0.0.1', ...headers, ...length }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  );
  return `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${body ?? ''}`;
}

/** Requests that wrk sends round and round. With each server it goes on where it stopped. */
export function loadOf(name: string, calls: Call[], connections = 32) {
  const file = join(SCRATCH, `${name}.requests`);
  mkdirSync(SCRATCH, { recursive: true });
  writeFileSync(file, calls.map(textOf).join('\0'));
  return { file, connections, sent: new Map<number, number>() };
}

/** One run. It rejects if any request fails. */
export async function wrk({ name, port, pid }: Server, load: Load, seconds = RUN_SECONDS) {
  const threads = Math.min(CORES.generator.length, load.connections);
  const sent = load.sent.get(port) ?? 0;
  const flags = [`-t${threads}`, `-c${load.connections}`, `-d${seconds}s`, '--timeout=60s'];
  const script = ['-s', join(PROGRAMS, 'requests.lua'), `http://127.0.0.1:${port}`];
  const args = [...flags, ...script, '--', load.file, String(sent), String(threads)];

  const before = { cpu: cpuSeconds(pid), compiler: compilerSeconds(pid) };
  const { stdout, stderr } = await startOn(CORES.generator, 'wrk', args).exited;
  const cpu = cpuSeconds(pid) - before.cpu;
  const line = /^\{.*\}$/m.exec(stdout)?.[0];
  if (!line) throw new Error(`wrk failed on ${name}:\n${stdout}${stderr}`);
  const summary = JSON.parse(line) as Summary;
  if (summary.badStatuses + summary.socketErrors > 0) throw new Error(`${name} failed: ${line}`);
  load.sent.set(port, sent + Math.ceil(summary.requests / threads) + load.connections);
  return {
    requests: summary.requests,
    perSecond: summary.requests / summary.seconds,
    bytesEach: summary.bytes / summary.requests,
    cpuMicros: (cpu * 1e6) / summary.requests,
    p50Ms: summary.p50,
    p99Ms: summary.p99,
    serverBusy: cpu / summary.seconds,
    wrkBusy: summary.cpu / summary.seconds / threads,
    compilerBusy: Math.max(0, compilerSeconds(pid) - before.compiler) / summary.seconds,
    residentMb: residentMb(pid),
  };
}
