import { expect, it } from 'vitest';
import type { Sample } from '../../common/metric.js';
import { RouteMetrics } from './route.metrics.js';

it('stays below 5,000 series, and loses no request', () => {
  const routes = new RouteMetrics();
  for (let index = 0; index < 50_000; index++) {
    routes.record(`route-${index % 997}`, 'GET', 100 + (index % 900), 0.02);
  }
  const all = routes.metrics().map((metric) => metric.collect() as Sample[]);
  for (const samples of all) expect(samples.length).toBeLessThanOrEqual(5000);
  expect(all[0]!.reduce((sum, [, count]) => sum + count, 0)).toBe(50_000);
});
