import { expect, it } from 'vitest';
import { FakeClock } from '../../../test/support/fake-clock.js';
import { Failover } from './failover.js';

it.each([4, 5, 9])('finds the one live registry of %i, three attempts at a time', async (count) => {
  const endpoints = Array.from({ length: count }, (_, index) => ({
    url: `registry-${index}`,
    zone: index === 0 ? 'far' : 'near',
  }));
  const options = { preferredZone: 'near', sessionMs: 1000, quarantineShare: 0.66 };
  const failover = new Failover(new FakeClock(), { all: () => endpoints }, options);
  const tried: string[] = [];
  const ask = () =>
    failover.run(async (endpoint) => {
      tried.push(endpoint.url);
      if (endpoint.zone === 'near') throw new Error('down');
      return { endpoint, result: true };
    });
  for (let calls = 0; calls < Math.ceil(count / 3); calls++) await ask().catch(() => false);
  expect(tried.toSorted()).toEqual(endpoints.map(({ url }) => url));
});
