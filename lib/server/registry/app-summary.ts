import type { InstanceStatus } from '../../protocol/instance.js';
import type { Entry } from './entry.js';
import type { AppInstances, InstanceTable } from './instance-table.js';

export type StatusTotals = Partial<Record<InstanceStatus, number>>;

/** What metrics and status pages say about one app. */
export interface AppSummary {
  readonly statuses: StatusTotals;
  readonly renewalsPerMinute: number;
  readonly overridden: readonly Entry[];
}

/** Reads the instances only if the app has changed since the last call. */
export function summaryOf(instances: AppInstances): AppSummary {
  return instances.derive(summarize);
}

export function summariesOf({ apps }: InstanceTable): AppSummary[] {
  return Array.from(apps.values(), summaryOf);
}

export function addStatuses(totals: StatusTotals, { statuses }: AppSummary): StatusTotals {
  for (const [status, count] of Object.entries(statuses) as [InstanceStatus, number][]) {
    totals[status] = (totals[status] ?? 0) + count;
  }
  return totals;
}

function summarize(entries: Iterable<Entry>): AppSummary {
  const statuses: StatusTotals = {};
  const overridden: Entry[] = [];
  let renewalsPerMinute = 0;
  for (const entry of entries) {
    const { status } = entry.instance;
    statuses[status] = (statuses[status] ?? 0) + 1;
    renewalsPerMinute += 60_000 / entry.lease.intervalMs;
    if (entry.override) overridden.push(entry);
  }
  return { statuses, renewalsPerMinute, overridden };
}
