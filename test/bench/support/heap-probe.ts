import type { startOurs } from './servers.js';
import { until } from './traffic.js';

export const HEAP_PROBE = ['--expose-gc', '--import=./heap-probe.mjs'];

/** Heap and buffers after a forced collection, for a server started with those flags. */
export async function inUseMb({ child, output }: Awaited<ReturnType<typeof startOurs>>) {
  const from = output.stdout.length;
  const printed = () => /In use: (\S+) MB/.exec(output.stdout.slice(from))?.[1];
  child.kill('SIGUSR2');
  await until('the server', printed);
  return Number(printed());
}
