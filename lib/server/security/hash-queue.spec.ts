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

/** A queue whose first hash lasts until `finish` is called. */
function blockedQueue() {
  const queue = new HashQueue();
  const hashed: string[] = [];
  const refused: string[] = [];
  let release = () => {};
  const runs = [queue.run('a', 'first', () => new Promise((resolve) => (release = resolve)))];
  const add = (lane: string, id: string) => {
    const run = queue.run(lane, id, async () => void hashed.push(id));
    runs.push(run.catch(() => void refused.push(id)));
  };
  const finish = () => (release(), Promise.all(runs));
  return { add, finish, hashed, refused };
}

it('bounds a lane', async () => {
  const { add, finish, hashed, refused } = blockedQueue();
  for (let n = 1; n <= 9; n++) add('a', `${n}`);
  await finish();
  expect([hashed.join(''), refused]).toEqual(['12345678', ['9']]);
});

it('bounds the whole, at the cost of the longest lane', async () => {
  const { add, finish, hashed, refused } = blockedQueue();
  for (let n = 0; n < 254; n++) add(`lane ${n}`, `${n}`);
  add('lane 0', 'second in its lane');
  add('quiet', 'client');
  add('late', 'newest');
  await finish();
  expect([hashed.length, refused]).toEqual([255, ['second in its lane', 'newest']]);
});

it('outlives a failed hash', async () => {
  const queue = new HashQueue();
  await expect(queue.run('a', '1', () => Promise.reject(new Error('no')))).rejects.toThrow('no');
  await expect(queue.run('a', '1', async () => {})).resolves.toBeUndefined();
});
