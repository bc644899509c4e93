import { expect, it } from 'vitest';
import { FakeClock } from '../../../test/support/fake-clock.js';
import { LocalBuckets } from './token-bucket.js';

it('has keys beyond its bound share a bucket, until full buckets make room', () => {
  const clock = new FakeClock();
  const buckets = new LocalBuckets({ rate: 1, capacity: 1, cost: 1 }, clock);
  const allowed = (...keys: string[]) => keys.map((key) => buckets.draw(key).isAllowed);
  for (let key = 0; key < 100_000; key++) buckets.draw(`${key}`);
  expect(allowed('a', 'b', '0')).toEqual([true, false, false]);
  clock.advance(1000);
  expect(allowed('a', 'b', 'b')).toEqual([true, true, false]);
});
