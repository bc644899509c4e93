import type { HistoryEvent } from '../../../protocol/history.js';
import type { Journal } from '../../history/journal.js';
import type { Activities, Activity, Page } from '../views.js';
import { pageOf, wordsOf } from './query.js';

const PAGE_SIZE = 25;
const MAX_ACTIVITIES = 1000;

/** The latest registrations and cancellations, newest first. */
export function activitiesOf(journal: Journal, query: URLSearchParams): Activities {
  const words = wordsOf(query);
  const matches = ({ app, id }: Activity): boolean => {
    const text = `${app}\n${id}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const page = (
    name: keyof Activities,
    belongs: (event: HistoryEvent) => boolean,
  ): Page<Activity> => {
    const latest = journal.filter(belongs).slice(0, MAX_ACTIVITIES).map(activityOf);
    return pageOf(latest.filter(matches), PAGE_SIZE, query, name);
  };
  return {
    registrations: page('registrations', isRegistration),
    cancellations: page('cancellations', ({ kind }) => kind === 'removed'),
  };
}

/** An instance reports a new status by registering again. */
function isRegistration({ kind, cause }: HistoryEvent): boolean {
  const isReport = cause === 'reported' || cause === 'health-check';
  return kind === 'registered' || (kind === 'status' && isReport);
}

function activityOf({
  sequence,
  at,
  app = '',
  id = '',
  cause,
  replicated,
}: HistoryEvent): Activity {
  return { sequence, at, app, id, expired: cause === 'lease-ended', replicated };
}
