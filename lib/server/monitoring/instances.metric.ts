import type { Metric, Sample } from '../../common/metric.js';
import { addStatuses, type StatusTotals, summaryOf } from '../registry/app-summary.js';
import type { InstanceStore } from '../registry/instance-store.js';

const MAX_NAMED_APPS = 500;
const MAX_LABEL_LENGTH = 200;
/** App names are in upper case, so none can be this. */
const OTHER_APPS = 'other';

/** Anyone who may register chooses app names, so only the largest apps get a label of their own. */
export function instancesMetric({ entries }: InstanceStore): Metric {
  return {
    name: 'eureka_server_instances',
    help: 'Registered instances by app and status.',
    type: 'gauge',
    labels: ['application', 'status'],
    *collect(): Generator<Sample, void> {
      const largestFirst = [...entries.apps].sort(([, a], [, b]) => b.size - a.size);
      const byLabel = new Map<string, StatusTotals>();
      for (const [rank, [app, instances]] of largestFirst.entries()) {
        const label = rank < MAX_NAMED_APPS && app.length <= MAX_LABEL_LENGTH ? app : OTHER_APPS;
        byLabel.set(label, addStatuses(byLabel.get(label) ?? {}, summaryOf(instances)));
      }
      for (const [label, counts] of byLabel) {
        for (const [status, count] of Object.entries(counts)) yield [[label, status], count];
      }
    },
  };
}
