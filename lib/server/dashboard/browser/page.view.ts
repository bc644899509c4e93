import { confirmation } from './actions.view.js';
import { activity } from './activity.view.js';
import { detailDrawer } from './detail.view.js';
import { type Child, h, type View } from './dom.js';
import { notices } from './notices.view.js';
import { regionsCard } from './regions.view.js';
import { registry } from './registry.view.js';
import { narrowScreen } from './screen.js';
import type { Store } from './store.js';
import { instancesTile, serverCard, summary } from './summary.view.js';
import { topBar } from './top-bar.view.js';

export function page(store: Store): View[] {
  const { message, place } = store.state;
  return [
    topBar(store),
    h('main', {}, notices(store), content(store)),
    h('p.message.toast', { role: 'status' }, !place.detailId && message),
    detailDrawer(store),
    confirmation(store),
  ];
}

function content(store: Store): Child {
  const { place, overview, listing } = store.state;
  if (place.view === 'activity') return activity(store);
  if (!overview || !listing) return undefined;
  const lists = registry(store, listing);
  const parts = narrowScreen.matches
    ? [instancesTile(overview), lists, summary(overview)]
    : [summary(overview, instancesTile(overview)), lists];
  return [parts, regionsCard(overview), serverCard(overview)];
}
