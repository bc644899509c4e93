import type { Metric } from '../common/metric.js';
import type { CircuitBreaker } from './circuit-breaker.js';

export function breakerMetrics(all: () => CircuitBreaker[]): Metric[] {
  const each = (read: (breaker: CircuitBreaker) => number): Pick<Metric, 'labels' | 'collect'> => ({
    labels: ['command'],
    collect: () => all().map((breaker) => [[breaker.key], read(breaker)]),
  });
  return [
    {
      name: 'hystrix_circuit_open',
      help: '1 while the circuit is open or half-open',
      type: 'gauge',
      ...each(({ circuit }) => Number(circuit.state !== 'closed')),
    },
    {
      name: 'hystrix_calls_in_flight',
      help: 'Calls that are running',
      type: 'gauge',
      ...each(({ inFlight }) => inFlight),
    },
    {
      name: 'hystrix_fallbacks_total',
      help: 'Calls that went to the fallback',
      type: 'counter',
      ...each(({ fallbacks }) => fallbacks),
    },
    {
      name: 'hystrix_calls_total',
      help: 'Calls, by how they ended',
      type: 'counter',
      labels: ['command', 'outcome'],
      collect: () =>
        all().flatMap(({ key, outcomes }) =>
          [...outcomes].map(([outcome, count]) => [[key, outcome], count] as const),
        ),
    },
  ];
}
