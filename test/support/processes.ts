import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '../..');
export const COMMAND = join(ROOT, 'dist/cli/main.cjs');

/** Flags that keep a server on loopback. They mean the same to ours and to Spring's. */
export const ON_LOOPBACK = [
  '--server.address=127.0.0.1',
  '--eureka.instance.hostname=localhost',
  '--eureka.instance.ip-address=127.0.0.1',
];

/** Starts a process and collects its output. The caller stops it. */
export function startProcess(command: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(command, args, { ...options, stdio: 'pipe' });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const exited = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  const printed = async (pattern: RegExp) => {
    const ended = exited.then(() => true);
    for (let isOver = false; ;) {
      const match = pattern.exec(output.stdout);
      if (match) return match;
      if (isOver) throw new Error(`It ended without ${pattern}:\n${output.stdout}${output.stderr}`);
      isOver = await Promise.race([once(child.stdout, 'data').then(() => false), ended]);
    }
  };
  const stop = (signal: NodeJS.Signals = 'SIGKILL') => {
    child.kill(signal);
    return exited;
  };
  const kill = async () => {
    await stop();
  };
  return { child, output, exited, printed, stop, kill };
}

/** Runs the built `eureka` command, away from this machine's files and environment. */
export function eureka(args: string[], options: SpawnOptions = {}) {
  return startProcess(process.execPath, [COMMAND, ...args], {
    cwd: import.meta.dirname,
    env: {},
    ...options,
  });
}

/** Resolves to the service URL once `eureka server` listens. */
export async function serviceUrlOf(server: ReturnType<typeof eureka>) {
  return (await server.printed(/The registry is at (\S+)/))[1]!;
}
