import type { Overview } from '../views.js';
import { chartCard } from './chart.view.js';
import { type Child, h, type View } from './dom.js';
import { count, duration, time } from './format.js';
import { peersCard } from './peers.view.js';
import { statusBar, statusCounts } from './status.view.js';
import { bar, card, facts } from './widgets.js';

/** A narrow screen shows the instances' tile elsewhere, and so gives no `firstTile`. */
export function summary(overview: Overview, firstTile?: View): Child {
  const split = h('div.split', {}, chartCard(overview.renewals), peersCard(overview));
  return [tiles(overview, firstTile), split];
}

export function instancesTile({ instances, statuses }: Overview): View {
  return tile(
    'Registered instances',
    count(instances),
    statusBar(statuses),
    statusCounts(statuses),
  );
}

function tile(label: string, value: string, ...notes: Child[]): View {
  return h(
    'section.card.tile',
    { 'aria-label': label },
    h('h2', {}, label),
    h('p.figure', {}, value),
    notes,
  );
}

function tiles(overview: Overview, first?: View): View {
  const { renewals, selfPreservation } = overview;
  const { active, enabled, heldInstances } = selfPreservation;
  const note = (text: string): View => h('p.muted', {}, text);
  return h(
    'div.tiles',
    {},
    first,
    tile(
      'Renewals, last minute',
      count(renewals.lastMinute),
      bar([[renewals.isLow ? 'DOWN' : 'accent', renewals.lastMinute]], renewals.expected),
      note(`Threshold ${count(renewals.threshold)} of ${count(renewals.expected)} expected`),
    ),
    tile(
      'Self-preservation',
      active ? 'On' : enabled ? 'Standing by' : 'Disabled',
      note(active ? `Keeping ${count(heldInstances, 'instance')}` : 'Expired leases are evicted'),
    ),
    tile(
      'Uptime',
      duration(overview.uptimeMs),
      note(`${count(overview.apps, 'application')}, ${count(overview.watchers, 'watcher')}`),
    ),
  );
}

export function serverCard({ server, now }: Overview): View {
  return card('This server', false, h('div.columns', {}, facts([...server, ['Time', time(now)]])));
}
