import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../support/processes.js';
import { startDrivenClient } from './driven-client.js';

const SOURCES = join(import.meta.dirname, '../python');
const CACHE = join(ROOT, '.cache/python');
const run = promisify(execFile);

/** Resolves to the interpreter of a venv with the pinned packages, which is made on first use. */
export async function installPython(requirements: string) {
  const { stdout: version } = await run('python3', ['--version']);
  const hash = createHash('sha256').update(version + (await readFile(requirements, 'utf8')));
  const venv = join(CACHE, hash.digest('hex').slice(0, 16));
  const python = join(venv, 'bin/python');
  if (existsSync(venv)) return python;

  // Made aside and then moved, so that no spec finds half a venv, even after an interrupted run.
  await mkdir(CACHE, { recursive: true });
  const draft = await mkdtemp(`${venv}-`);
  try {
    await run('python3', ['-m', 'venv', draft]);
    await run(join(draft, 'bin/python'), ['-m', 'pip', 'install', '--no-deps', '-r', requirements]);
    await rename(draft, venv).catch((error) => {
      if (!existsSync(venv)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return python;
}

export const installPythonClient = () => installPython(join(SOURCES, 'requirements.txt'));

/** Starts py-eureka-client until the test ends. `ask` sends one of the commands in client.py. */
export function startPythonClient(python: string, serviceUrl: string, ...flags: string[]) {
  return startDrivenClient(python, [join(SOURCES, 'client.py'), serviceUrl, ...flags]);
}
