import type { Metric, Sample } from '../common/metric.js';
import type { ServicePool } from './choice/service-pool.js';

export function loadBalancerMetrics(pools: ReadonlyMap<string, ServicePool>): Metric[] {
  const byService = (read: (pool: ServicePool) => number): Pick<Metric, 'labels' | 'collect'> => ({
    labels: ['service'],
    collect: () => [...pools].map(([service, pool]): Sample => [[service], read(pool)]),
  });
  return [
    {
      name: 'eureka_loadbalancer_tries_total',
      help: 'Tries of balanced calls, by how they ended.',
      type: 'counter',
      labels: ['service', 'outcome'],
      collect: () =>
        [...pools].flatMap(([service, { tries }]) =>
          Object.entries(tries).map(([outcome, count]): Sample => [[service, outcome], count]),
        ),
    },
    {
      name: 'eureka_loadbalancer_retries_total',
      help: 'Tries that were not the first of their call.',
      type: 'counter',
      ...byService((pool) => pool.retries),
    },
    {
      name: 'eureka_loadbalancer_in_flight',
      help: 'Tries under way.',
      type: 'gauge',
      ...byService((pool) => pool.inFlight),
    },
    {
      name: 'eureka_loadbalancer_instances_set_aside',
      help: 'Instances that failed and have not answered since.',
      type: 'gauge',
      ...byService((pool) => pool.setAsideCount),
    },
  ];
}
