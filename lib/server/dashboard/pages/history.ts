import { describeEvent, describeOperator, type HistoryEvent } from '../../../protocol/history.js';
import { keyOf } from '../../../protocol/instance-key.js';
import { HttpError } from '../../api/http.error.js';
import { clip } from '../../history/clip.js';
import type { Journal } from '../../history/journal.js';
import { type Entry } from '../../registry/entry.js';
import type { Page } from '../views.js';
import { pageOf, wordsOf } from './query.js';

const PAGE_SIZE = 25;
const LATEST = 5;

type Filter = (event: HistoryEvent) => boolean;

const TOPICS = new Map<string, Filter>([
  ['', () => true],
  ['operators', ({ operator }) => operator !== undefined],
  ['status', ({ kind }) => kind === 'status'],
  ['metadata', ({ kind }) => kind === 'metadata'],
  ['cluster', ({ kind }) => kind === 'peer' || kind === 'self-preservation'],
]);

/** The journal, newest first. A bulk action is one line, unless a search or an app is given. */
export function historyOf(journal: Journal, query: URLSearchParams): Page<HistoryEvent> {
  const hasTopic = TOPICS.get(query.get('topic') ?? '');
  if (!hasTopic)
    throw new HttpError(400, `topic must be among ${[...TOPICS.keys()].slice(1).join(', ')}`);
  const app = query.get('app')?.toUpperCase();
  const isAbout = about(app, query.get('id') ?? undefined);
  const words = wordsOf(query);
  const showsParts = !!app || words.length > 0;
  const hasWords: Filter = (event) => {
    const text = words.length > 0 ? textOf(event) : '';
    return words.every((word) => text.includes(word));
  };
  const events = journal.filter(
    (event) =>
      (showsParts || !event.inBulk) && isAbout(event) && hasTopic(event) && hasWords(event),
  );
  return pageOf(events, PAGE_SIZE, query, 'events');
}

export function latestEventsOf(journal: Journal, app: string, id?: string): Page<HistoryEvent> {
  const events = journal.filter(about(app, id));
  return { items: events.slice(0, LATEST), total: events.length, page: 0, pageSize: LATEST };
}

/** The health checks that these instances named when they last reported, if they are down. */
export function failedChecksOf(
  journal: Journal,
  entries: readonly Entry[],
): Map<Entry, readonly string[]> {
  const down = entries.filter(({ reportedStatus }) => reportedStatus === 'DOWN');
  const unreported = new Map(
    down.map((entry) => [keyOf({ app: clip(entry.app), id: clip(entry.id) }), entry]),
  );
  const ids = new Set(down.map(({ id }) => clip(id)));
  const found = new Map<Entry, readonly string[]>();
  if (down.length === 0) return found;
  const reports = journal.filter((event) => ids.has(event.id ?? '') && isReport(event));
  for (const { app = '', id = '', failedChecks } of reports) {
    const entry = unreported.get(keyOf({ app, id }));
    unreported.delete(keyOf({ app, id }));
    if (entry && failedChecks) found.set(entry, failedChecks);
  }
  return found;
}

function isReport({ kind, cause }: HistoryEvent): boolean {
  return kind !== 'metadata' && cause !== 'override' && cause !== 'override-removed';
}

function about(app = '', id = ''): Filter {
  const [appName, idName] = [clip(app), clip(id)];
  return (event) => (!app || event.app === appName) && (!id || event.id === idName);
}

function textOf(event: HistoryEvent): string {
  const { app, id, operator } = event;
  const parts = [app, id, describeEvent(event), operator && describeOperator(operator)];
  return parts.join('\n').toLowerCase();
}
