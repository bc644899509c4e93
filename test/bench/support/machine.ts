import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { constants, cpus, loadavg, release, setPriority, totalmem } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { CORES, JVM } from './setup.js';

/** The unit of times in /proc, the same on every Linux. */
const TICKS_PER_SECOND = 100;

/** Milliseconds on a clock that all processes of the machine share. */
export const now = () => Number(process.hrtime.bigint()) / 1e6;

export function pin(pid: number, cores: number[]) {
  const run = () => execFileSync('taskset', ['-apc', cores.join(), String(pid)], { stdio: 'pipe' });
  try {
    run();
  } catch {
    // It fails when a thread ends under it.
    run();
  }
}

function secondsIn(stat: string) {
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** User and system time of all threads. */
export const cpuSeconds = (pid: number) => secondsIn(readFileSync(`/proc/${pid}/stat`, 'utf8'));

/** The time of a JVM's compiler threads; 0 for other programs. */
export function compilerSeconds(pid: number) {
  let seconds = 0;
  for (const thread of readdirSync(`/proc/${pid}/task`)) {
    try {
      const stat = readFileSync(`/proc/${pid}/task/${thread}/stat`, 'utf8');
      if (/\(C[12] Compiler/.test(stat)) seconds += secondsIn(stat);
    } catch {
      // The thread has ended.
    }
  }
  return seconds;
}

/** The time for which a virtual machine's host has kept its cores from it, all cores together. */
export function stolenSeconds() {
  const [, ...ticks] = readFileSync('/proc/stat', 'utf8').split(/\s+/, 9);
  return Number(ticks[7]) / TICKS_PER_SECOND;
}

export function residentMb(pid: number) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return (Number(/VmRSS:\s*(\d+)/.exec(status)![1]) * 1024) / 1e6;
}

/** Waits, for at most 3 s, until the processes have worked off what the last run left them. */
export async function settle(pids: number[]) {
  const total = () => pids.reduce((sum, pid) => sum + cpuSeconds(pid), 0);
  for (let step = 0; step < 20; step++) {
    const before = total();
    await delay(150);
    if (total() - before < 0.025) return;
  }
}

function outputOf(command: string, args: string[]) {
  const { error, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8' });
  if (error) throw new Error(`The benchmark needs ${command}: ${error.message}`);
  return stdout + stderr;
}

export function describeMachine() {
  const flags = [...JVM, '-XX:+PrintCommandLineFlags', '-version'];
  const java = outputOf('taskset', ['-c', CORES.server.join(), 'java', ...flags]);
  return {
    Hardware: `${cpus()[0]!.model}, ${CORES.all.length} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, Linux ${release()}`,
    Cores: `server on ${CORES.server.join()}, load on ${CORES.generator.join()}`,
    'Load average at the start': loadavg()[0]!.toFixed(2),
    Node: process.version,
    Java: `${/version "(.+?)"/.exec(java)?.[1]}, ${JVM.join(' ')}, ${/Use(\w+)GC\b/.exec(java)?.[1]} collector`,
    wrk: outputOf('wrk', ['--version']).split(' ')[1]!,
  };
}

/** Lets the process use only the time that others on its cores leave. */
export function deprioritize(pid: number) {
  for (const thread of readdirSync(`/proc/${pid}/task`)) {
    setPriority(Number(thread), constants.priority.PRIORITY_LOW);
  }
}
