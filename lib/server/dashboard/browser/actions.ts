import type { Selection } from '../../../protocol/operations.js';
import type { InstanceDetail, OperationName } from '../views.js';
import { type MetadataRow, rowsOf } from './metadata-edit.js';

/** Something that an admin can do, as the dialog that confirms it shows and changes it. */
export interface Action {
  readonly path: 'out-of-service' | 'restore' | 'evict' | 'release' | 'metadata';
  /** Present if the server can say beforehand what it would leave. */
  readonly operation?: OperationName;
  readonly selection: Selection;
  readonly label: string;
  readonly question: string;
  readonly consequence: string;
  readonly done: string;
  readonly reason?: string;
  readonly force?: boolean;
  readonly rows?: readonly MetadataRow[];
}

const DRAIN = { path: 'out-of-service', operation: 'drain' } as const;
const RESTORE = { path: 'restore', operation: 'restore', label: 'Restore' } as const;

export const RELEASE: Action = {
  path: 'release',
  selection: {},
  label: 'Release',
  question: 'Release self-preservation?',
  consequence: 'This node evicts the expired instances that it has been keeping.',
  done: 'Self-preservation is released',
};

export function bulkActions(app: string): Action[] {
  const selection = app ? { app: app.toUpperCase() } : {};
  return [
    {
      ...DRAIN,
      selection,
      label: 'Drain',
      question: 'Drain an app, a zone or a version',
      consequence: 'Clients stop sending requests to these instances until they are restored.',
      done: 'The instances are out of service',
    },
    {
      ...RESTORE,
      selection,
      question: 'Restore an app, a zone or a version',
      consequence: 'Drained instances get back the status that they report themselves.',
      done: 'The instances are restored',
    },
  ];
}

export function instanceActions({ app, id, override, metadata }: InstanceDetail): Action[] {
  const selection = { app, id };
  const takeOut: Action = {
    ...DRAIN,
    selection,
    label: 'Take out of service',
    question: `Take ${id} out of service?`,
    consequence: 'Clients stop sending it requests until it is restored.',
    done: `${id} is out of service`,
  };
  const restore: Action = {
    ...RESTORE,
    selection,
    question: `Restore ${id}?`,
    consequence: 'The override is removed, and it has the status that it reports itself.',
    done: `${id} is restored`,
  };
  const edit: Action = {
    path: 'metadata',
    selection,
    rows: rowsOf(metadata),
    label: 'Edit metadata',
    question: `Edit the metadata of ${id}`,
    consequence:
      'An edit lasts until the instance registers again, as it does when it restarts or its status changes.',
    done: `The metadata of ${id} is saved`,
  };
  const evict: Action = {
    path: 'evict',
    operation: 'evict',
    selection,
    label: 'Evict',
    question: `Evict ${id}?`,
    consequence: 'It leaves every node. If it still runs, its next heartbeat brings it back.',
    done: `${id} is evicted`,
  };
  if (override === undefined) return [takeOut, edit, evict];
  return override === 'OUT_OF_SERVICE' ? [restore, edit, evict] : [restore, takeOut, edit, evict];
}
