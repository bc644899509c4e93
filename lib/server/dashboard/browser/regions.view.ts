import type { Overview, RegionView } from '../views.js';
import { type Child, h, type View } from './dom.js';
import { count, duration } from './format.js';
import { badge, statusCounts } from './status.view.js';
import { card } from './widgets.js';

export function regionsCard({ regions, now }: Overview): Child {
  const items = regions.map((region) => regionItem(region, now));
  return items.length > 0 && card('Remote regions', false, h('ul.peers', {}, items));
}

function regionItem(region: RegionView, now: number): View {
  const { name, fetchedAt, failure, leftOut, statuses, apps, appCount } = region;
  const fetched = fetchedAt ? `Fetched ${duration(now - fetchedAt)} ago` : 'Never fetched';
  const more = appCount > apps.length ? [`and ${count(appCount - apps.length)} more`] : [];
  const chips = [...apps, ...more].map((app) => h('span.chip', {}, app));
  const reached = fetchedAt ? badge('UP', 'Reachable') : badge('STARTING', 'Fetching');
  return h(
    'li',
    { key: name },
    h('span.name', {}, name),
    failure ? badge('DOWN', 'Unreachable') : reached,
    h('p.counts', {}, fetched, statusCounts(statuses)),
    chips.length > 0 && h('p.chips', {}, chips),
    failure && h('p.error', {}, failure),
    leftOut > 0 && h('p.error', {}, `${count(leftOut, 'instance')} left out for lack of memory`),
  );
}
