import type { AppOutcome } from '../../protocol/operations.js';
import { serviceNamesOf } from '../../protocol/watch.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceTable } from '../registry/instance-table.js';

/** An instance that only awaits its eviction is still listed as UP, but does not count. */
export function isUp({ instance, lease }: Entry): boolean {
  return instance.status === 'UP' && !lease.lapsed;
}

export function appOutcomesOf(
  entries: InstanceTable,
  matched: readonly Entry[],
  willBeUp: (entry: Entry) => boolean,
): AppOutcome[] {
  return [...new Set(matched.map(({ app }) => app))].sort().map((app) => {
    const all = [...(entries.apps.get(app)?.values() ?? [])];
    const [upBefore, upAfter] = [all.filter(isUp).length, all.filter(willBeUp).length];
    return { app, instances: all.length, upBefore, upAfter };
  });
}

/** The apps and VIP addresses that are left with no UP instance. A VIP may span several apps. */
export function emptiedServices(
  entries: InstanceTable,
  targets: readonly Entry[],
  willBeUp: (entry: Entry) => boolean,
): string[] {
  const falling = targets.filter((entry) => isUp(entry) && !willBeUp(entry));
  const names = new Set(falling.flatMap(({ instance }) => serviceNamesOf(instance)));
  for (const entry of entries.values()) {
    if (names.size === 0) break;
    if (willBeUp(entry)) for (const name of serviceNamesOf(entry.instance)) names.delete(name);
  }
  return [...names].sort();
}
