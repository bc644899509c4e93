import type { Metric } from '../../common/metric.js';
import { hasCrashed } from '../registry/crash-verdict.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import type { InstanceTable } from '../registry/instance-table.js';
import type { CrashDetector } from './crash-detector.js';

/** Also on a node that makes no checks, since it serves its peers' verdicts. */
export function crashedInstancesMetric({ entries }: InstanceStore): Metric {
  return {
    name: 'eureka_server_crashed_instances',
    help: 'Instances served as DOWN because their port refused a connection.',
    type: 'gauge',
    collect: () => count<Entry>(entries, hasCrashed),
  };
}

export function detectorMetrics(detector: CrashDetector): Metric[] {
  return [
    {
      name: 'eureka_server_crashes_total',
      help: 'Crashes that this node has proven.',
      type: 'counter',
      collect: () => detector.verdictCount,
    },
    {
      name: 'eureka_server_crash_checks_total',
      help: "Connections tried to instances' ports.",
      type: 'counter',
      labels: ['result'],
      collect: () => Object.entries(detector.results).map(([result, total]) => [[result], total]),
    },
    {
      name: 'eureka_server_crash_checks_waiting',
      help: 'Checks that the limits hold back.',
      type: 'gauge',
      collect: () => detector.queue.length,
    },
    {
      name: 'eureka_server_crash_covered_instances',
      help: 'Instances whose crash this node could prove.',
      type: 'gauge',
      collect: () => count(detector.targets.byKey, ({ hasAccepted }) => hasAccepted),
    },
    {
      name: 'eureka_server_crash_connected_instances',
      help: 'Covered instances that hold a connection to this node.',
      type: 'gauge',
      collect: () =>
        count(
          detector.targets.byKey,
          (target) => target.hasAccepted && target.connections.size > 0,
        ),
    },
  ];
}

function count<Value>(table: InstanceTable<Value>, matches: (value: Value) => boolean): number {
  let total = 0;
  table.forEach((value) => (total += Number(matches(value))));
  return total;
}
