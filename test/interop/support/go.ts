import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { startProcess } from '../../support/processes.js';
import { startDrivenClient } from './driven-client.js';

/** Resolves to the executable, which Go keeps in its build cache and rebuilds when it must. */
export async function buildGoProgram(name: 'fargo' | 'prometheus') {
  const { stdout } = await promisify(execFile)('go', ['tool', '-n', `interop/${name}`], {
    cwd: join(import.meta.dirname, '../go', name),
    env: { ...process.env, CGO_ENABLED: '0', GOWORK: 'off' },
  });
  return stdout.trim();
}

// Neither Go client allows for a final slash.
const withoutSlash = (serviceUrl: string) => serviceUrl.replace(/\/$/, '');

/** Starts fargo until the test ends. The result sends one of the commands in its main.go. */
export function startFargo(program: string, serviceUrl: string, format: 'xml' | 'json') {
  return startDrivenClient(program, [withoutSlash(serviceUrl), format]).ask;
}

/** The labels of each target that one refresh finds. */
export async function prometheusTargets(program: string, serviceUrl: string) {
  const prometheus = startProcess(program, [withoutSlash(serviceUrl)], { env: {} });
  onTestFinished(prometheus.kill);
  const { code, stdout, stderr } = await prometheus.exited;
  if (code !== 0) throw new Error(`Prometheus could not read the registry:\n${stderr}`);
  return JSON.parse(stdout) as Record<string, string>[];
}
