import { eachOf, type Steps } from '../../common/time-slices.js';
import type { AppOutcome } from '../../protocol/operations.js';
import { serviceNamesOf } from '../../protocol/watch.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceTable } from '../registry/instance-table.js';

/** An instance that only awaits its eviction is still listed as UP, but does not count. */
export function isUp({ instance, lease }: Entry): boolean {
  return instance.status === 'UP' && !lease.lapsed;
}

export function* appOutcomesOf(
  entries: InstanceTable,
  matched: readonly Entry[],
  willBeUp: (entry: Entry) => boolean,
): Steps<AppOutcome[]> {
  const outcomes: AppOutcome[] = [];
  for (const app of [...new Set(matched.map((entry) => entry.app))].sort()) {
    const outcome = { app, instances: 0, upBefore: 0, upAfter: 0 };
    yield* eachOf(entries.apps.get(app)?.values() ?? [], (entry) => {
      outcome.instances++;
      if (isUp(entry)) outcome.upBefore++;
      if (willBeUp(entry)) outcome.upAfter++;
    });
    outcomes.push(outcome);
  }
  return outcomes;
}

/** The apps and VIP addresses that are left with no UP instance. A VIP may span several apps. */
export function* emptiedServices(
  entries: InstanceTable,
  targets: readonly Entry[],
  willBeUp: (entry: Entry) => boolean,
): Steps<string[]> {
  const names = new Set<string>();
  yield* eachOf(targets, (entry) => {
    if (!isUp(entry) || willBeUp(entry)) return;
    for (const name of serviceNamesOf(entry.instance)) names.add(name);
  });
  for (const entry of entries.values()) {
    if (names.size === 0) break;
    if (willBeUp(entry)) for (const name of serviceNamesOf(entry.instance)) names.delete(name);
    yield;
  }
  return [...names].sort();
}
