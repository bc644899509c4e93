import type { AppDetail } from '../views.js';
import { audienceList } from './audience.view.js';
import { h, type View } from './dom.js';
import { latestHistory } from './history.view.js';
import { statusCounts } from './status.view.js';
import type { Store } from './store.js';
import { card, facts, section } from './widgets.js';

/** What there is to know about the chosen app, apart from its instances. */
export function appCard(store: Store, { name, audience, regions, history }: AppDetail): View {
  const remote = regions.map(([region, statuses]) => [region, statusCounts(statuses)] as const);
  return card(
    name,
    false,
    h(
      'div.panels',
      {},
      latestHistory(store, history, name),
      h(
        'div.stack',
        {},
        section('Watched by', audienceList(audience)),
        remote.length > 0 && section('In remote regions', facts(remote)),
      ),
    ),
  );
}
