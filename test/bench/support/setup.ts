import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ROOT } from '../../support/processes.js';

export const SMOKE = process.argv.includes('--smoke');
/** The first value in a real run, the second in a smoke run. */
export const sized = <T>(full: T, smoke: T) => (SMOKE ? smoke : full);

export const INSTANCES = sized(10_000, 100);
export const ROUNDS = sized(Number(process.env.BENCH_ROUNDS ?? 5), 1);
export const RUN_SECONDS = sized(Number(process.env.BENCH_SECONDS ?? 3), 1);

export const PACKAGE = resolve(ROOT, process.env.BENCH_PACKAGE ?? 'dist/esm');
export const PROGRAMS = join(ROOT, 'test/bench/programs');
export const SCRATCH = join(ROOT, '.cache/bench-scratch');
export const RESULTS = join(ROOT, sized('.cache/bench-results', '.cache/bench-results/smoke'));

export const QUICK_JVM = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xms256m', '-Xmx1g'];
export const JVM =
  process.env.BENCH_JVM_ARGS?.split(' ') ?? sized(['-Xms256m', '-Xmx1g'], QUICK_JVM);

const all = /Cpus_allowed_list:\s*(\S+)/
  .exec(readFileSync('/proc/self/status', 'utf8'))![1]!
  .split(',')
  .flatMap((range) => {
    const [first = 0, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, n) => first + n);
  });
const half = Math.floor(all.length / 2);
const isSplit = half > 0 && !SMOKE;

/** The server under test gets one half of the cores, and whatever makes its load the other. */
export const CORES = {
  all,
  server: isSplit ? all.slice(0, half) : all,
  generator: isSplit ? all.slice(half) : all,
};
