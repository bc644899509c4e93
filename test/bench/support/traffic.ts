import { equal } from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { type Fleet, listing } from './fleet.js';
import { send } from './http.js';
import { now } from './machine.js';

type Listed = { instanceId: string; metadata: Record<string, string> };

export async function until(what: string, isDone: () => unknown, everyMs = 20, limitMs = 120_000) {
  const deadline = now() + limitMs;
  while (!(await isDone())) {
    if (now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    await delay(everyMs);
  }
}

/** Does `count` jobs as fast as `width` workers can. */
export async function inParallel(count: number, job: (n: number) => Promise<unknown>, width = 8) {
  let next = 0;
  const work = async () => {
    while (next < count) await job(next++);
  };
  await Promise.all(Array.from({ length: width }, work));
}

export const fill = (port: number, fleet: Fleet) =>
  inParallel(fleet.size, (n) => send(port, fleet.register(n)));

/**
 * Starts jobs at a fixed rate, whether or not earlier ones have ended, and times each from its
 * start, so that a stall counts against every request that it holds up.
 */
export function pace(perSecond: number, job: (n: number) => Promise<unknown>) {
  const startedAt = now();
  const latencies: number[] = [];
  const failures: unknown[] = [];
  let started = 0;
  const timer = setInterval(
    () => {
      while (started < ((now() - startedAt) / 1000) * perSecond) {
        const at = now();
        job(started++).then(
          () => latencies.push(now() - at),
          (error: unknown) => failures.push(error),
        );
      }
    },
    Math.min(10, 1000 / perSecond),
  );
  return {
    latencies,
    failures,
    /** Waits for the jobs under way, and rejects if any has failed. */
    async stop() {
      clearInterval(timer);
      await until('the last answers', () => latencies.length + failures.length === started);
      if (failures.length === 0) return latencies;
      throw new Error(`${failures.length} of ${started} requests failed`, { cause: failures[0] });
    },
  };
}

export async function paceFor(seconds: number, ...args: Parameters<typeof pace>) {
  const paced = pace(...args);
  await delay(seconds * 1000);
  return paced.stop();
}

/** Fetches a gzipped listing and parses it. */
export async function readListing(port: number, path: 'apps/' | 'apps/delta' = 'apps/') {
  const packed = await send(port, listing(path));
  const text = gunzipSync(packed).toString();
  const apps: { instance: Listed[] }[] = JSON.parse(text).applications.application;
  const instances = apps.flatMap((app) => app.instance);
  return { instances, packedBytes: packed.length, plainBytes: text.length };
}

export async function expectCount(port: number, count: number) {
  const read = await readListing(port);
  equal(read.instances.length, count, `Port ${port} lists ${read.instances.length}, not ${count}`);
  equal(new Set(read.instances.map((instance) => instance.instanceId)).size, count);
  return read;
}
