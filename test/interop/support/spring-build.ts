import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { ROOT, startProcess } from '../../support/processes.js';

const PROGRAMS = join(ROOT, 'test/interop/spring');
const LOCK = join(PROGRAMS, 'target/build.lock');

export const SPRING_CLIENTS = ['client-5', 'client-5-jersey', 'client-4', 'client-hoxton'] as const;
export type SpringClientModule = (typeof SPRING_CLIENTS)[number] | 'client-5-retry';
export type SpringServerModule = 'server' | 'server-hoxton' | 'server-edgware';
/** A program's folder, then its variant. The whole is the name of a Maven profile. */
export type SpringModule =
  | SpringServerModule
  | 'server-secured'
  | 'admin'
  | 'gateway'
  | 'gateway-full'
  | 'resilience4j'
  | 'config-server'
  | 'config-client'
  | SpringClientModule;

/** Compiles a program unless it is up to date, and resolves to its class path. */
export async function buildSpring(module: SpringModule) {
  const folder = join(PROGRAMS, module.split('-')[0]!);
  const target = join(folder, 'target', module);
  const stamp = join(target, 'sources.sha256');
  const digest = digestOfSources(folder);
  const jars = () => textOf(join(target, 'classpath')).split(delimiter);
  const isFresh = () => textOf(stamp) === digest && jars().every((jar) => existsSync(jar));

  if (!isFresh()) {
    await alone(async () => {
      if (isFresh()) return;
      rmSync(target, { recursive: true, force: true });
      const args = ['--batch-mode', '--quiet', `-P${module}`, `-Dvariant=${module}`, 'compile'];
      const { code, stdout, stderr } = await startProcess('mvn', args, { cwd: folder }).exited;
      if (code !== 0) throw new Error(`Maven could not build ${module}:\n${stdout}${stderr}`);
      writeFileSync(stamp, digest);
    });
  }
  return [join(target, 'classes'), ...jars()].join(delimiter);
}

function digestOfSources(folder: string) {
  const sources = readdirSync(join(folder, 'src'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  const hash = createHash('sha256').update(folder);
  for (const file of [join(PROGRAMS, 'pom.xml'), join(folder, 'pom.xml'), ...sources.toSorted()]) {
    hash.update(readFileSync(file));
  }
  return hash.digest('hex');
}

/** One build at a time across processes, because Maven does not lock its local repository. */
async function alone(build: () => Promise<void>) {
  mkdirSync(join(PROGRAMS, 'target'), { recursive: true });
  while (!takeLock()) await delay(200);
  try {
    await build();
  } finally {
    rmSync(LOCK, { force: true });
  }
}

function takeLock() {
  try {
    writeFileSync(LOCK, String(process.pid), { flag: 'wx' });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    const holder = Number(textOf(LOCK));
    if (holder && !isRunning(holder)) rmSync(LOCK, { force: true });
    return false;
  }
}

function isRunning(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

function textOf(file: string) {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}
