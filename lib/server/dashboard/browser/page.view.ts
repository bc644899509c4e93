import { confirmation } from './actions.view.js';
import { activity } from './activity.view.js';
import { detailDrawer } from './detail.view.js';
import { type Child, h, type View } from './dom.js';
import { notices } from './notices.view.js';
import { fragmentOf } from './place.js';
import { regionsCard } from './regions.view.js';
import { registry } from './registry.view.js';
import { narrowScreen } from './screen.js';
import type { Store } from './store.js';
import { instancesTile, serverCard, summary } from './summary.view.js';
import { chooseTheme, currentTheme } from './theme.js';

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
    ? [instancesTile(overview), lists, summary(overview, false)]
    : [summary(overview, instancesTile(overview)), lists];
  return [parts, regionsCard(overview), serverCard(overview)];
}

function topBar(store: Store): View {
  const { place, overview, paused = false, failure } = store.state;
  const tab = (view: string, label: string): View =>
    h(
      'a',
      { href: fragmentOf({ ...place, view }), 'aria-current': place.view === view && 'page' },
      label,
    );
  const label = (name: string, value: string): View =>
    h('span.chip', {}, name, ' ', h('b', {}, value));
  const otherTheme = currentTheme() === 'dark' ? 'light' : 'dark';
  const switchTheme = (): void => {
    chooseTheme(otherTheme);
    store.set({});
  };
  const [kind, liveness] = paused
    ? ['UNKNOWN', 'Paused']
    : failure
      ? ['DOWN', 'Stale']
      : ['UP', 'Live'];
  return h(
    'header.top',
    {},
    h('h1', {}, h('img', { src: '?asset=icon', alt: '', width: 26, height: 26 }), 'Eureka'),
    h(
      'nav',
      { 'aria-label': 'Views' },
      tab('overview', 'Overview'),
      tab('activity', 'Recent activity'),
    ),
    h(
      'div.chips',
      {},
      overview && [
        label('Environment', overview.environment),
        label('Data center', overview.datacenter),
      ],
    ),
    h(
      'div.actions',
      {},
      h(
        'button',
        {
          onclick: () => store.setPaused(!paused),
          title: paused ? 'Resume updates' : 'Pause updates',
        },
        h(`span.dot.${kind}`, {}, liveness),
      ),
      h('button.icon', { onclick: switchTheme, 'aria-label': `Use the ${otherTheme} theme` }, '◐'),
    ),
  );
}
