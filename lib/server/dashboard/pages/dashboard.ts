import { inSlices } from '../../../common/time-slices.js';
import { sendEmpty, sendText } from '../../api/answers.js';
import { operatorOf } from '../../api/callers.js';
import { HttpError } from '../../api/http.error.js';
import type { Call } from '../../api/route.js';
import type { Entry } from '../../registry/entry.js';
import type { OperationName } from '../views.js';
import { perform, previewOf } from './actions.js';
import { activitiesOf } from './activities.js';
import { appDetailOf } from './app-detail.js';
import { sendDocument } from './document.js';
import { historyOf } from './history.js';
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
  | 'history'
  | 'preview'
  | OperationName
  | 'release';

/** Answers the dashboard's requests. The page polls, so that no request stays open. */
export class Dashboard {
  private readonly search: InstanceSearch;

  constructor(private readonly sources: Sources) {
    this.search = new InstanceSearch(sources.node);
  }

  serve(endpoint: Endpoint, call: Call): void | Promise<void> {
    const { request, response } = call;
    const { node, access } = this.sources;
    const query = new URLSearchParams(call.query);
    const json = (view: object): void =>
      sendText(response, 200, 'application/json', JSON.stringify(view));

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
        return json(detailOf(this.entryOf(query), node));
      case 'app':
        return inSlices(appDetailOf(this.sources, query)).then(json);
      case 'activity':
        return json(activitiesOf(node.journal, query));
      case 'history':
        return json(historyOf(node.journal, query));
      case 'preview':
        return inSlices(previewOf(this.sources, query)).then(json);
      case 'drain':
      case 'restore':
      case 'evict':
        return perform(this.sources, endpoint, query, request).then(() => sendEmpty(response, 204));
      case 'release':
        node.operations.releaseSelfPreservation(operatorOf(request, access));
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
