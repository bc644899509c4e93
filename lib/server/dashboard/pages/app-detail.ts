import type { Steps } from '../../../common/time-slices.js';
import { HttpError } from '../../api/http.error.js';
import type { AppDetail } from '../views.js';
import { audienceOf } from './audience.js';
import { latestEventsOf } from './history.js';
import type { Sources } from './overview.js';
import { remoteStatusesOf } from './regions.js';

/** An app without instances is answered too: clients may still be looking for it. */
export function* appDetailOf({ node, readers }: Sources, query: URLSearchParams): Steps<AppDetail> {
  const name = query.get('app')?.toUpperCase();
  if (!name) throw new HttpError(400, 'app is required');
  const audience = yield* audienceOf(readers, node.store.entries, [name]);
  const history = latestEventsOf(node.journal, name);
  return { name, audience, history, regions: remoteStatusesOf(node.regions, name) };
}
