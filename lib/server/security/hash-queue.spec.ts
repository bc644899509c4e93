import { expect, it } from 'vitest';
import { HashQueue } from './hash-queue.js';

it('runs one hash at a time, lane by lane, and each once', async () => {
  const queue = new HashQueue();
  const events: string[] = [];
  const run = (id: string) =>
    queue.run(id[0]!, id, async () => {
      events.push(id);
      await new Promise(setImmediate);
      events.push('end');
    });
  await Promise.all(['a1', 'a2', 'a3', 'b1', 'b1'].map(run));
  expect(events.join(' ')).toBe('a1 end b1 end a2 end a3 end');
});

it('bounds a lane and the whole, and outlives a failed hash', async () => {
  const queue = new HashQueue();
  const runs: Promise<void>[] = [];
  const add = (lane: string) =>
    runs.push(queue.run(lane, `${runs.length}`, () => Promise.reject(new Error('failed'))));
  for (let n = 0; n < 9; n++) add('a');
  expect(() => add('a')).toThrow(/Too many/);
  while (runs.length < 256) add(`${runs.length}`);
  expect(() => add('b')).toThrow(/Too many/);
  await Promise.allSettled(runs);
  await expect(queue.run('a', 'new', async () => {})).resolves.toBeUndefined();
});
