import type { EventCause, HistoryEvent, Operator } from '../../../protocol/history.js';
import type { Page } from '../views.js';
import { type Child, h, type View } from './dom.js';
import { count, STATUS_LABELS, time } from './format.js';
import { instanceButton } from './navigation.view.js';
import { historyLink } from './place.js';
import type { Store } from './store.js';

const CAUSES: Readonly<Record<EventCause, string>> = {
  reported: 'Reported by the instance',
  'health-check': 'Health check failed',
  crash: 'Crashed: its port refused a connection',
  'crash-withdrawn': 'Alive after all',
  override: 'Override set',
  'override-removed': 'Override removed',
  'scaling-group': 'Set by its auto-scaling group',
  edited: 'Edited',
  cancelled: 'Cancelled',
  'lease-ended': 'Lease ended',
};

/** In the `scope` of one app or one instance, the events do not repeat its name. */
export function timeline(
  store: Store,
  events: readonly HistoryEvent[],
  scope: 'all' | 'app' | 'instance',
): View {
  const items = events.map((event) => {
    const { sequence, at, app = '', id, operator, replicated } = event;
    const subject = id !== undefined && scope !== 'instance' && instanceButton(store, app, id);
    const notes = [
      scope === 'all' && app,
      causeOf(event),
      operator && describeOperator(operator),
      replicated && 'at a peer',
    ];
    return h(
      `li.${toneOf(event)}`,
      { key: sequence },
      h('p', {}, subject, subject && ' ', h('span.what', {}, titleOf(event))),
      h('time', { datetime: new Date(at).toISOString() }, time(at)),
      h('small', {}, notes.filter(Boolean).join(' · ')),
      operator?.reason && h('q', {}, operator.reason),
    );
  });
  return h('ul.timeline', {}, items);
}

/** The latest events of an app or an instance, with a link to all of them. */
export function latestHistory(store: Store, page: Page<HistoryEvent>, app: string, id = ''): View {
  const { items, total } = page;
  const href = historyLink(store.state.place, app, id);
  const body: Child =
    total > 0
      ? timeline(store, items, id ? 'instance' : 'app')
      : h('p.muted', {}, 'Nothing is on record.');
  return h(
    'section',
    { 'aria-label': 'History' },
    h('h3', {}, 'History'),
    body,
    total > items.length && h('a', { href }, `All ${count(total, 'event')}`),
  );
}

function titleOf({ kind, from, to, detail = '' }: HistoryEvent): string {
  const [before, after] = [from, to].map((status) => status && STATUS_LABELS[status]);
  if (kind === 'registered') return `Registered${before ? ' again' : ''} as ${after}`;
  if (kind === 'status') return from === to ? `Stays ${after}` : `${before} → ${after}`;
  if (kind === 'metadata') return `Metadata ${detail.replaceAll(' -> ', ' → ')}`;
  return kind === 'removed' ? 'Removed' : detail;
}

function causeOf({ cause, failedChecks = [] }: HistoryEvent): string | undefined {
  const checks = failedChecks.length > 0 ? `: ${failedChecks.join(', ')}` : '';
  return cause && CAUSES[cause] + checks;
}

function describeOperator({ user, address, forwardedFor }: Operator): string {
  const proxied = forwardedFor ? `, forwarded for ${forwardedFor}` : '';
  return `By ${user ?? 'someone'} from ${address}${proxied}`;
}

/** The CSS class that colours the event's mark. Each status has a class of its name. */
function toneOf({ kind, cause, to, operator }: HistoryEvent): string {
  if (cause === 'lease-ended') return 'DOWN';
  if (to) return to;
  if (operator) return 'accent';
  return kind === 'self-preservation' ? 'warning' : 'UNKNOWN';
}
