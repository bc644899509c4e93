import { atOnce, eachOf, type Steps } from '../../common/time-slices.js';
import type { Operator } from '../../protocol/history.js';
import {
  describeSelection,
  isSelected,
  type MetadataEdit,
  objectionToEdit,
  type Outcome,
  type Selection,
} from '../../protocol/operations.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import type { JournalWriter } from '../history/journal-writer.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { FROM_CLIENT } from '../registry/origin.js';
import type { Registry } from '../registry/registry.js';
import type { SelfPreservation } from '../registry/self-preservation.js';
import { effectiveStatus } from '../registry/status-rules.js';
import { appOutcomesOf, emptiedServices, isUp } from './outcome.js';

const MAX_LISTED = 1000;

export interface OperationOptions {
  readonly operator: Operator;
  /** Only say what would happen. */
  readonly preview?: boolean;
  /** Go on even if a service loses its last UP instance. */
  readonly force?: boolean;
}

interface Operation {
  /** Begins the sentence in the history, as in "Drained 3 instances". */
  readonly verb: string;
  /** Whether it applies to an instance whose lease has run out. */
  readonly reachesLapsed?: boolean;
  isNeeded(entry: Entry): boolean;
  leavesUp(entry: Entry): boolean;
  apply(entry: Entry): void;
}

/**
 * What operators do to one instance or to many. Each operation is checked and made in one turn of
 * the event loop, and enters the history. Bad input throws a `ProtocolError`.
 */
export class Operations {
  constructor(
    private readonly store: InstanceStore,
    private readonly registry: Registry,
    private readonly selfPreservation: SelfPreservation,
    private readonly writer: JournalWriter,
  ) {}

  drain(selection: Selection, options: OperationOptions): Outcome {
    return this.run(selection, options, this.drainOperation());
  }

  /** Undoes a drain. An instance that is named by its id loses any other override too. */
  restore(selection: Selection, options: OperationOptions): Outcome {
    return this.run(selection, options, this.restoreOperation(selection));
  }

  editMetadata(selection: Selection, edit: MetadataEdit, options: OperationOptions): Outcome {
    const objection = objectionToEdit(edit);
    if (objection) throw new ProtocolError(objection);
    const { set = {}, remove = [] } = edit;
    const pairs = Object.entries(set);
    return this.run(selection, options, {
      verb: 'Edited the metadata of',
      isNeeded: ({ instance: { metadata } }) =>
        pairs.some(([key, value]) => metadata[key] !== value) ||
        remove.some((key) => Object.hasOwn(metadata, key)),
      leavesUp: isUp,
      apply: ({ app, id }) => this.registry.updateMetadata(app, id, set, FROM_CLIENT, remove),
    });
  }

  evict(selection: Selection, options: OperationOptions): Outcome {
    return this.run(selection, options, this.evictOperation());
  }

  /**
   * A preview that can be paused, for a page that repeats it each second. It may miscount an
   * instance that changes meanwhile; the operation itself counts again.
   */
  *preview(name: 'drain' | 'restore' | 'evict', selection: Selection): Steps<Outcome> {
    const operation = this[`${name}Operation`](selection);
    return (yield* this.plan(selection, { preview: true }, operation)).outcome;
  }

  releaseSelfPreservation(operator: Operator): void {
    this.writer.attribute({ operator }, () => this.selfPreservation.release());
  }

  private drainOperation(): Operation {
    return {
      verb: 'Drained',
      isNeeded: ({ override }) => override !== 'OUT_OF_SERVICE',
      leavesUp: () => false,
      apply: ({ app, id }) => this.registry.setOverride(app, id, 'OUT_OF_SERVICE', {}),
    };
  }

  private restoreOperation(selection: Selection): Operation {
    const { groups } = this.store;
    return {
      verb: 'Restored',
      isNeeded: ({ override }) =>
        selection.id === undefined ? override === 'OUT_OF_SERVICE' : override !== undefined,
      leavesUp: (entry) =>
        effectiveStatus({ ...entry, override: undefined }, groups?.statusOf(entry.instance)) ===
        'UP',
      apply: ({ app, id }) => this.registry.removeOverride(app, id, 'UNKNOWN', {}),
    };
  }

  private evictOperation(): Operation {
    return {
      verb: 'Evicted',
      reachesLapsed: true,
      isNeeded: () => true,
      leavesUp: () => false,
      apply: ({ app, id }) => this.registry.cancel(app, id),
    };
  }

  private run(selection: Selection, options: OperationOptions, operation: Operation): Outcome {
    const { outcome, targets } = atOnce(this.plan(selection, options, operation));
    if (outcome.applied) this.apply(operation, targets, selection, options.operator);
    return outcome;
  }

  private *plan(
    selection: Selection,
    options: Omit<OperationOptions, 'operator'>,
    operation: Operation,
  ): Steps<{ outcome: Outcome; targets: Entry[] }> {
    const { entries } = this.store;
    const selected = yield* this.select(selection);
    const matched = selected.filter(({ lease }) => operation.reachesLapsed || !lease.lapsed);
    const targets = matched.filter((entry) => operation.isNeeded(entry));
    const targeted = new Set(targets);
    const willBeUp = (entry: Entry): boolean =>
      targeted.has(entry) ? operation.leavesUp(entry) : isUp(entry);
    const emptied = yield* emptiedServices(entries, targets, willBeUp);
    const refused = emptied.length > 0 && !options.force;
    const outcome: Outcome = {
      applied: !refused && !options.preview,
      refused,
      matched: matched.length,
      changed: targets.length,
      instances: targets
        .slice(0, MAX_LISTED)
        .map(({ app, id, instance: { status } }) => ({ app, id, status })),
      apps: yield* appOutcomesOf(entries, matched, willBeUp),
      emptied,
    };
    return { outcome, targets };
  }

  private apply(
    operation: Operation,
    targets: readonly Entry[],
    selection: Selection,
    operator: Operator,
  ): void {
    const { writer } = this;
    const inBulk = targets.length > 1 || undefined;
    let done = 0;
    try {
      for (const entry of targets) {
        writer.attribute({ operator, inBulk }, () => operation.apply(entry));
        done++;
      }
    } catch (error) {
      if (error instanceof ProtocolError) {
        error.message += `. ${done} of ${targets.length} instances were changed before that`;
      }
      throw error;
    } finally {
      if (inBulk && done > 0) {
        const detail = `${operation.verb} ${done} instances (${describeSelection(selection)})`;
        writer.attribute({ operator }, () =>
          writer.note('bulk', detail, selection.app?.toUpperCase()),
        );
      }
    }
  }

  private *select(selection: Selection): Steps<Entry[]> {
    const { app, id } = selection;
    if (describeSelection(selection) === '')
      throw new ProtocolError('Name an app, a zone or a version');
    if (id !== undefined && app === undefined) throw new ProtocolError('An id needs its app');
    const { entries } = this.store;
    const among = app === undefined ? entries : entries.apps.get(app.toUpperCase());
    const selected: Entry[] = [];
    yield* eachOf(among?.values() ?? [], (entry) => {
      const hasId = id === undefined || entry.id === id;
      if (hasId && isSelected(selection, entry.instance)) selected.push(entry);
    });
    return selected;
  }
}
