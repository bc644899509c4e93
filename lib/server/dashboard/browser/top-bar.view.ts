import { h, type View } from './dom.js';
import { fragmentOf } from './place.js';
import type { Store } from './store.js';
import { chooseTheme, currentTheme } from './theme.js';
import { chip } from './widgets.js';

export function topBar(store: Store): View {
  const { place, overview, paused = false, failure } = store.state;
  const tab = (view: string, label: string): View =>
    h(
      'a',
      { href: fragmentOf({ ...place, view }), 'aria-current': place.view === view && 'page' },
      label,
    );
  const otherTheme = currentTheme() === 'dark' ? 'light' : 'dark';
  const switchTheme = (): void => {
    chooseTheme(otherTheme);
    store.redraw();
  };
  const [tone, liveness] = paused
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
        chip('Environment', overview.environment),
        chip('Data center', overview.datacenter),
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
        h(`span.dot.${tone}`, {}, liveness),
      ),
      h('button.icon', { onclick: switchTheme, 'aria-label': `Use the ${otherTheme} theme` }, '◐'),
    ),
  );
}
