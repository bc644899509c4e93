import type { Metric } from '../../common/metric.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import { changesVerdict } from '../registry/crash-verdict.js';
import type { Entry } from '../registry/entry.js';
import { isReplicated, type Origin } from '../registry/origin.js';

class Count {
  client = 0;
  peer = 0;

  add(origin: Origin): void {
    if (isReplicated(origin)) this.peer++;
    else this.client++;
  }
}

/** Counts the writes that took effect. */
export class WriteCounters implements RegistryObserver {
  private readonly renewals = new Count();
  private readonly changes = {
    registered: new Count(),
    overridden: new Count(),
    cancelled: new Count(),
    evicted: new Count(),
  };

  changed({ cause, origin, entry, previous }: Change): void {
    const isStatusChange = cause === 'overridden' && previous !== undefined;
    if (isStatusChange && changesVerdict(previous, entry.instance, entry.reportedStatus)) return;
    const isWrite = origin.kind !== 'snapshot' && origin.kind !== 'self';
    if (isWrite || cause === 'evicted') this.changes[cause].add(origin);
  }

  renewed(_entry: Entry, origin: Origin): void {
    this.renewals.add(origin);
  }

  metrics(): Metric[] {
    const { registered, overridden, cancelled, evicted } = this.changes;
    return [
      byOrigin('registrations', 'Registrations and metadata updates.', registered),
      byOrigin('renewals', 'Heartbeats that renewed a lease.', this.renewals),
      byOrigin('cancellations', 'Instances that were deregistered.', cancelled),
      byOrigin('status_updates', 'Overrides that were set or removed.', overridden),
      {
        name: 'eureka_server_evictions_total',
        help: 'Instances removed because their lease ended.',
        type: 'counter',
        collect: () => evicted.client + evicted.peer,
      },
    ];
  }
}

function byOrigin(name: string, help: string, count: Count): Metric {
  return {
    name: `eureka_server_${name}_total`,
    help,
    type: 'counter',
    labels: ['origin'],
    collect: () => [
      [['client'], count.client],
      [['peer'], count.peer],
    ],
  };
}
