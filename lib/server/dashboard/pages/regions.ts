import type { RemoteRegions } from '../../regions/remote-regions.js';
import { addStatuses, summariesOf, summaryOf } from '../../registry/app-summary.js';
import type { Pairs, RegionView, StatusTally } from '../views.js';

const MAX_APP_NAMES = 12;

export function regionViewsOf(regions: RemoteRegions | undefined): RegionView[] {
  return (regions?.states ?? []).map(({ name, copy, fetchedAt, failure }) => ({
    name,
    fetchedAt,
    failure,
    leftOut: copy.leftOut,
    statuses: summariesOf(copy.entries).reduce(addStatuses, {}),
    appCount: copy.entries.apps.size,
    apps: [...copy.entries.apps.keys()].sort().slice(0, MAX_APP_NAMES),
  }));
}

/** The app's instances in each remote region that has any. */
export function remoteStatusesOf(
  regions: RemoteRegions | undefined,
  app: string,
): Pairs<StatusTally> {
  return (regions?.states ?? []).flatMap(({ name, copy }) => {
    const instances = copy.entries.apps.get(app);
    return instances ? [[name, summaryOf(instances).statuses] as const] : [];
  });
}
