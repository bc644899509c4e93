import type { InstanceInfo } from '../../../protocol/instance.js';
import type { Flapping } from '../../history/flapping.js';
import type { Entry } from '../../registry/entry.js';
import { zoneOf } from '../../registry/zone.js';
import type { AppRow, Pairs, StatusTally } from '../views.js';

const MAX_GROUPS = 12;

/** `now` is on the monotonic clock. */
export function appRowOf(
  name: string,
  entries: readonly Entry[],
  now: number,
  flapping: Flapping,
): AppRow {
  return {
    name,
    statuses: tallyOf(entries),
    silent: entries.filter(({ lease }) => lease.isSilentAt(now)).length,
    flapping: entries.filter((entry) => flapping.has(entry)).length,
    zones: countBy(entries, zoneOf),
    amis: countBy(entries, ({ dataCenterInfo }) => dataCenterInfo.metadata?.['ami-id']),
  };
}

function tallyOf(entries: readonly Entry[]): StatusTally {
  const tally: StatusTally = {};
  entries.forEach(({ instance: { status } }) => (tally[status] = (tally[status] ?? 0) + 1));
  return tally;
}

function countBy(
  entries: readonly Entry[],
  groupOf: (instance: InstanceInfo) => string | undefined,
): Pairs<number> {
  const counts = new Map<string, number>();
  for (const { instance } of entries) {
    const group = groupOf(instance);
    if (group) counts.set(group, (counts.get(group) ?? 0) + 1);
  }
  const groups = [...counts].sort(([a], [b]) => (a < b ? -1 : 1));
  const others = groups.splice(MAX_GROUPS).reduce((sum, [, count]) => sum + count, 0);
  return others > 0 ? [...groups, ['(others)', others]] : groups;
}
