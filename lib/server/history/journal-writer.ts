import { randomUUID } from 'node:crypto';
import { printable } from '../../common/log-text.js';
import { describeEvent, describeOperator, type HistoryEvent } from '../../protocol/history.js';
import type { ClusterContext } from '../cluster/cluster-context.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import type { Entry } from '../registry/entry.js';
import { isReplicated } from '../registry/origin.js';
import { type Happening, happeningsOf } from './change-events.js';
import { clip, MAX_DETAIL_LENGTH } from './clip.js';
import type { Journal, NewEvent } from './journal.js';
import { isShared } from './shared-events.js';

/** What the request knows of a write, and the change feed does not. */
export type Attribution = Pick<HistoryEvent, 'operator' | 'failedChecks' | 'inBulk'>;

const UNATTRIBUTED: Attribution = {};

/** Fills the journal from the change feed, and logs what operators do. It sees no heartbeat. */
export class JournalWriter implements RegistryObserver {
  private attribution = UNATTRIBUTED;

  constructor(
    private readonly journal: Journal,
    private readonly context: ClusterContext,
  ) {}

  /** The events of the writes that `write` makes, which must be synchronous, get the attribution. */
  attribute<Result>(attribution: Attribution, write: () => Result): Result {
    const outer = this.attribution;
    this.attribution = attribution;
    try {
      return write();
    } finally {
      this.attribution = outer;
    }
  }

  /** For what happens to no single instance. */
  note(kind: 'bulk' | 'self-preservation' | 'peer', detail: string, app?: string): void {
    const { operator } = this.attribution;
    const event = {
      kind,
      app,
      detail: clip(detail, MAX_DETAIL_LENGTH),
      operator,
      replicated: false,
    };
    this.add(event, operator && randomUUID());
  }

  changed(change: Change): void {
    const { entry, origin } = change;
    const replicated = isReplicated(origin);
    // Records that a starting node loads or copies are old, so they are not events.
    if (origin.kind === 'snapshot' || (replicated && !this.context.isOpen)) return;
    const { operator, failedChecks, inBulk } = this.attribution;
    for (const happening of happeningsOf(change)) {
      const { kind, from, to, detail } = happening;
      const isUnhealthy = failedChecks !== undefined && to === 'DOWN';
      const cause = isUnhealthy ? 'health-check' : happening.cause;
      const event: NewEvent = {
        kind,
        cause,
        app: entry.app,
        id: entry.id,
        from,
        to,
        detail,
        failedChecks: isUnhealthy ? failedChecks : undefined,
        operator,
        inBulk,
        replicated,
      };
      const needsKey = origin.kind === 'peer' || isShared(event);
      this.add(event, needsKey ? this.keyOf(happening, entry) : undefined);
      if (isFall(event)) this.journal.flapping.noteFall(entry);
    }
  }

  private add(event: NewEvent, key: string | undefined): void {
    this.journal.add(event, key);
    const { operator, inBulk, app, id } = event;
    if (!operator || inBulk) return;
    const what = `${id === undefined ? '' : `${app}/${id} `}${describeEvent(event)}`;
    this.context.logger.log(`${printable(what)}, by ${printable(describeOperator(operator))}`);
  }

  /** Identifies one write across the cluster, since its version is the same on every node. */
  private keyOf(happening: Happening, entry: Entry): string {
    const { kind } = happening;
    const version =
      kind === 'removed'
        ? this.context.store.tombstones.get(entry)?.version
        : entry[isOverride(happening) ? 'overrideVersion' : 'recordVersion'];
    return [kind, entry.keyHash, version].join(' ');
  }
}

function isOverride({ cause }: Happening): boolean {
  return cause === 'override' || cause === 'override-removed';
}

/** The instance stopped being UP, and nobody told it to. */
function isFall(event: NewEvent): boolean {
  const { from, to, operator, cause } = event;
  return (
    from === 'UP' && to !== 'UP' && !operator && !isOverride(event) && cause !== 'scaling-group'
  );
}
