import type { Clock } from '../../common/clock.js';
import type { EventKind, HistoryEvent, HistoryPage } from '../../protocol/history.js';
import { clip } from './clip.js';
import { EventRing } from './event-ring.js';
import { Flapping } from './flapping.js';
import { isShared } from './shared-events.js';

/** How many events each section keeps. A flood of one sort pushes out only its own. */
const SECTIONS = {
  actions: 2000,
  bulkParts: 2000,
  registrations: 1000,
  removals: 1000,
  statuses: 4000,
  metadata: 1000,
  cluster: 500,
} as const;
type Section = keyof typeof SECTIONS;

const ALL_EVENTS = Object.values(SECTIONS).reduce<number>((sum, count) => sum + count, 0);
const EVENT_BYTES = 280;
const DEFAULT_LIMIT = 100;
const MAX_FLAPPING_LISTED = 1000;

export type NewEvent = Omit<HistoryEvent, 'sequence' | 'at'> & { readonly at?: number };

export interface Stored {
  readonly event: HistoryEvent;
  /** The same on every node for one write. Absent if no peer will send an event for that write. */
  readonly key: string | undefined;
  readonly bytes: number;
}

export interface HistoryQuery {
  /** In any case. */
  readonly app?: string;
  readonly id?: string;
  readonly kinds?: readonly EventKind[];
  readonly operatorsOnly?: boolean;
  /** In epoch milliseconds. */
  readonly since?: number;
  /** The `next` of the page before. */
  readonly before?: string;
  readonly limit?: number;
}

/** This node's recent events, in memory. */
export class Journal {
  readonly flapping: Flapping;
  /** The events for which `isShared` holds, by key, in the order of their arrival. */
  readonly shared = new Map<string, HistoryEvent>();
  /** The sequence of the latest of those. */
  lastShared = 0;
  private sequence = 0;
  private readonly sections = new Map<string, EventRing<Stored>>();

  constructor(
    private readonly clock: Clock,
    maxBytes: number,
  ) {
    this.flapping = new Flapping(clock, maxBytes / 8);
    const forget = ({ event, key }: Stored): void => {
      if (key !== undefined && isShared(event)) this.shared.delete(key);
    };
    for (const [name, count] of Object.entries(SECTIONS)) {
      const share = (((maxBytes * 7) / 8) * count) / ALL_EVENTS;
      this.sections.set(name, new EventRing(count, share, forget));
    }
  }

  /** Does nothing if a shared event with that key is already here. */
  add(input: NewEvent, key?: string): void {
    if (key !== undefined && this.shared.has(key)) return;
    const event: HistoryEvent = {
      sequence: ++this.sequence,
      at: input.at ?? this.clock.now(),
      kind: input.kind,
      cause: input.cause,
      app: input.app && clip(input.app),
      id: input.id && clip(input.id),
      from: input.from,
      to: input.to,
      failedChecks: input.failedChecks,
      detail: input.detail,
      operator: input.operator,
      inBulk: input.inBulk,
      replicated: input.replicated,
    };
    this.sections.get(sectionOf(event))?.add({ event, key, bytes: bytesOf(event, key) });
    if (key === undefined || !isShared(event)) return;
    this.shared.set(key, event);
    this.lastShared = event.sequence;
  }

  /** All that match, newest first. */
  filter(matches: (event: HistoryEvent) => boolean): HistoryEvent[] {
    const found: HistoryEvent[] = [];
    const visit = ({ event, key }: Stored): void => {
      // A replicated write is hidden once its node has sent the event with operator or checks.
      if (matches(event) && (key === undefined || (this.shared.get(key) ?? event) === event)) {
        found.push(event);
      }
    };
    for (const ring of this.sections.values()) ring.forEach(visit);
    return found.sort((a, b) => b.at - a.at || b.sequence - a.sequence);
  }

  find(query: HistoryQuery = {}): HistoryPage {
    const { kinds, operatorsOnly, since = 0, before, limit = DEFAULT_LIMIT } = query;
    const [app, id] = [query.app && clip(query.app.toUpperCase()), query.id && clip(query.id)];
    const isAbout = (subject: { app?: string; id?: string }): boolean =>
      (!app || subject.app === app) && (!id || subject.id === id);
    const all = this.filter(
      (event) =>
        isAbout(event) &&
        event.at >= since &&
        (!kinds || kinds.includes(event.kind)) &&
        (!operatorsOnly || event.operator !== undefined),
    );
    const [at = Infinity, sequence = 0] = before?.split('-').map(Number) ?? [];
    const older = all.filter((event) => (event.at - at || event.sequence - sequence) < 0);
    const events = older.slice(0, limit);
    const last = older.length > limit ? events.at(-1) : undefined;
    return {
      events,
      total: all.length,
      next: last && `${last.at}-${last.sequence}`,
      flapping: this.flapping.list().filter(isAbout).slice(0, MAX_FLAPPING_LISTED),
    };
  }
}

function sectionOf({ kind, operator, inBulk }: HistoryEvent): Section {
  if (operator) return inBulk ? 'bulkParts' : 'actions';
  if (kind === 'registered') return 'registrations';
  if (kind === 'removed') return 'removals';
  if (kind === 'status') return 'statuses';
  return kind === 'metadata' ? 'metadata' : 'cluster';
}

/** An upper estimate, at two bytes for each character. */
function bytesOf(event: HistoryEvent, key = ''): number {
  const { app = '', id = '', detail = '', operator, failedChecks } = event;
  const extras = operator || failedChecks ? JSON.stringify([operator, failedChecks]).length : 0;
  return EVENT_BYTES + 2 * (app.length + id.length + detail.length + key.length + extras);
}
