import { inSlices } from '../../../common/time-slices.js';
import { sendEmpty, sendText } from '../../api/answers.js';
import { HttpError } from '../../api/http.error.js';
import type { Call } from '../../api/route.js';
import type { Entry } from '../../registry/entry.js';
import { activitiesOf } from './activities.js';
import { appDetailOf } from './app-detail.js';
import { sendDocument } from './document.js';
import { detailOf } from './instance-views.js';
import { InstanceSearch } from './instance-search.js';
import { overviewOf, type Sources } from './overview.js';

export type Endpoint =
  | 'home'
  | 'lastn'
  | 'overview'
  | 'instances'
  | 'instance'
  | 'app'
  | 'activity'
  | 'takeOutOfService'
  | 'restore'
  | 'evict'
  | 'release';

/** Answers the dashboard's requests. The page polls, so that no request stays open. */
export class Dashboard {
  private readonly search: InstanceSearch;

  constructor(private readonly sources: Sources) {
    this.search = new InstanceSearch(sources.node.store);
  }

  serve(endpoint: Endpoint, call: Call): void | Promise<void> {
    const { request, response } = call;
    const { node, recorder } = this.sources;
    const { registry } = node;
    const query = new URLSearchParams(call.query);
    const json = (view: object): void =>
      sendText(response, 200, 'application/json', JSON.stringify(view));
    const act = (apply: (entry: Entry) => boolean): void => {
      if (!apply(this.entryOf(query))) throw new HttpError(404, 'Its lease has expired');
      sendEmpty(response, 204);
    };

    response.setHeader('Cache-Control', 'no-store');
    // An open page would otherwise keep its connection busy, and the server from closing.
    if (node.watchHub.isClosed) response.setHeader('Connection', 'close');

    switch (endpoint) {
      case 'home':
      case 'lastn':
        return sendDocument(response, endpoint, query.get('asset'));
      case 'overview':
        return json(overviewOf(this.sources, request));
      case 'instances':
        return inSlices(this.search.find(query)).then(json);
      case 'instance':
        return json(detailOf(this.entryOf(query), node.clock));
      case 'app':
        return inSlices(appDetailOf(this.sources, query)).then(json);
      case 'activity':
        return json(activitiesOf(recorder, query));
      case 'takeOutOfService':
        return act(({ app, id }) => registry.setOverride(app, id, 'OUT_OF_SERVICE', {}));
      case 'restore':
        return act(({ app, id }) => registry.removeOverride(app, id, 'UNKNOWN', {}));
      case 'evict':
        return act(({ app, id }) => registry.cancel(app, id));
      case 'release':
        node.selfPreservation.release();
        return sendEmpty(response, 204);
    }
  }

  /** Names come in the query because a browser drops `.` and `..` from a path. */
  private entryOf(query: URLSearchParams): Entry {
    const [app, id] = [query.get('app'), query.get('id')];
    if (!app || !id) throw new HttpError(400, 'app and id are required');
    const entry = this.sources.node.store.entries.get(app.toUpperCase(), id);
    if (!entry) throw new HttpError(404, 'No such instance is registered');
    return entry;
  }
}
