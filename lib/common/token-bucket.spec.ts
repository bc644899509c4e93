import { expect, it } from 'vitest';
import { TokenBucket } from './token-bucket.js';

it('starts full, refills at its rate and never overflows', () => {
  const bucket = new TokenBucket({ capacity: 3, rate: 2 });
  expect([bucket.take(0, 2), bucket.take(0, 2), bucket.take(0)]).toEqual([true, false, true]);
  expect([bucket.take(499), bucket.take(500)]).toEqual([false, true]);
  expect(bucket.available(60_000)).toBe(3);
});

it('tells how long a reserved token is away', () => {
  const bucket = new TokenBucket({ capacity: 1, rate: 1 });
  expect([0, 250, 1000, 5000].map((now) => bucket.reserve(now))).toEqual([0, 750, 1000, 0]);
});
