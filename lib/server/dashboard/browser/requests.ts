import { encodeHeaderText } from '../../../protocol/header-text.js';
import { type HistoryEvent, REASON_HEADER } from '../../../protocol/history.js';
import type {
  Activities,
  AppDetail,
  InstanceDetail,
  Listing,
  Overview,
  Page,
  Preview,
} from '../views.js';
import type { Action } from './actions.js';
import { read, RefusedError, send } from './api.js';
import { editOf } from './metadata-edit.js';
import { LAST_N, type Place } from './place.js';

export interface Loaded {
  readonly overview?: Overview;
  readonly listing?: Listing;
  readonly appDetail?: AppDetail;
  readonly events?: Page<HistoryEvent>;
  readonly activities?: Activities;
  readonly detail?: InstanceDetail | 'gone';
  readonly preview?: Preview;
}

/** All that the page shows at this place. */
export async function load(place: Place, pending?: Action): Promise<Loaded> {
  const { detailApp: app, detailId: id } = place;
  const { operation, selection } = pending ?? {};
  const [overview, lists, detail, preview] = await Promise.all([
    read<Overview>('overview'),
    loadLists(place),
    id ? read<InstanceDetail>('instance', { app, id }).catch(asGone) : undefined,
    operation && read<Preview>('preview', { operation, ...selection }),
  ]);
  return { overview, ...lists, detail, preview };
}

async function loadLists(place: Place): Promise<Loaded> {
  if (place.view === 'activity') {
    return place.topic === LAST_N
      ? { activities: await read<Activities>('activity', place) }
      : { events: await read<Page<HistoryEvent>>('history', place) };
  }
  const [listing, appDetail] = await Promise.all([
    read<Listing>('instances', place),
    place.app ? read<AppDetail>('app', { app: place.app }) : undefined,
  ]);
  return { listing, appDetail };
}

export async function post({
  path,
  selection,
  rows,
  force,
  reason = '',
}: Action): Promise<Response> {
  if (rows) {
    const body = JSON.stringify({ ...selection, ...editOf(rows), reason });
    return send(path, {}, { method: 'POST', body });
  }
  const headers = { [REASON_HEADER]: encodeHeaderText(reason) };
  return send(path, { ...selection, force: String(force === true) }, { method: 'POST', headers });
}

function asGone(error: unknown): 'gone' {
  if (error instanceof RefusedError && error.status === 404) return 'gone';
  throw error;
}
