import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { startProcess } from '../../support/processes.js';
import { CORES, PACKAGE, PROGRAMS } from './setup.js';

type Started = ReturnType<typeof startProcess>;

const running = new Set<Started>();

/** Has the process ended with its section. */
export function adopt<T extends Started>(started: T) {
  running.add(started);
  return { ...started, pid: started.child.pid! };
}

export async function stopAll() {
  await Promise.allSettled([...running].map((started) => started.kill()));
  running.clear();
}

export function startOn(cores: number[], command: string, args: string[]) {
  const env = { PATH: process.env.PATH, NODE_ENV: 'production', BENCH_PACKAGE: PACKAGE };
  return adopt(
    startProcess('taskset', ['-c', cores.join(), command, ...args], { cwd: PROGRAMS, env }),
  );
}

/** Runs a file of programs/, or any other by its absolute path. */
export function startNode(
  file: string,
  args: string[],
  cores = CORES.server,
  flags: string[] = [],
) {
  const path = file.startsWith('/') ? file : join(PROGRAMS, file);
  return startOn(cores, process.execPath, [...flags, path, ...args]);
}

/** Follows a program that prints one JSON value a line. */
export function onMessage<T>({ child }: Started, listener: (message: T) => void) {
  createInterface({ input: child.stdout }).on('line', (line) => listener(JSON.parse(line) as T));
}
