import type { Selection } from '../../../protocol/operations.js';
import type { InstanceDetail, OperationName } from '../views.js';
import { type MetadataRow, rowsOf } from './metadata-edit.js';

/** Something that an admin can do: the texts of its dialog, and what has been entered there. */
export interface Action {
  readonly path: 'out-of-service' | 'restore' | 'evict' | 'release' | 'metadata';
  /** Present if the server can preview the action's effect. */
  readonly operation?: OperationName;
  readonly selection: Selection;
  readonly label: string;
  readonly question: string;
  readonly consequence: string;
  readonly successMessage: string;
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
  successMessage: 'Self-preservation is released',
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
      successMessage: 'The instances are out of service',
    },
    {
      ...RESTORE,
      selection,
      question: 'Restore an app, a zone or a version',
      consequence: 'Drained instances get back the status that they report themselves.',
      successMessage: 'The instances are restored',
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
    successMessage: `${id} is out of service`,
  };
  const restore: Action = {
    ...RESTORE,
    selection,
    question: `Restore ${id}?`,
    consequence: 'The override is removed, and it has the status that it reports itself.',
    successMessage: `${id} is restored`,
  };
  const edit: Action = {
    path: 'metadata',
    selection,
    rows: rowsOf(metadata),
    label: 'Edit metadata',
    question: `Edit the metadata of ${id}`,
    consequence:
      'An edit lasts until the instance registers again, as it does when it restarts or its status changes.',
    successMessage: `The metadata of ${id} is saved`,
  };
  const evict: Action = {
    path: 'evict',
    operation: 'evict',
    selection,
    label: 'Evict',
    question: `Evict ${id}?`,
    consequence: 'It leaves every node. If it still runs, its next heartbeat brings it back.',
    successMessage: `${id} is evicted`,
  };
  if (override === undefined) return [takeOut, edit, evict];
  return override === 'OUT_OF_SERVICE' ? [restore, edit, evict] : [restore, takeOut, edit, evict];
}
