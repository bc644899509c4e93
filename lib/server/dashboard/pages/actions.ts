import type { IncomingMessage } from 'node:http';
import { eachOf, type Steps } from '../../../common/time-slices.js';
import {
  describeSelection,
  type Outcome,
  type Selection,
  SELECTION_KEYS,
} from '../../../protocol/operations.js';
import { operatorOf } from '../../api/callers.js';
import { HttpError } from '../../api/http.error.js';
import { requireOpen } from '../../api/read.routes.js';
import type { InstanceTable } from '../../registry/instance-table.js';
import { zoneOf } from '../../registry/zone.js';
import type { Choices, OperationName, Preview } from '../views.js';
import { audienceOf } from './audience.js';
import type { Sources } from './overview.js';

const OPERATIONS: readonly OperationName[] = ['drain', 'restore', 'evict'];
const MAX_APPS_SHOWN = 50;
const MAX_CHOICES = 1000;
const MAX_CHOICE_LENGTH = 256;

export async function perform(
  { node, access }: Sources,
  name: OperationName,
  query: URLSearchParams,
  request: IncomingMessage,
): Promise<void> {
  const selection = selectionOf(query);
  if (name === 'evict' && !selection.id) throw new HttpError(400, 'app and id are required');
  // A node that is still copying the registry would miscount what is left.
  if (!node.isOpen) await requireOpen(node);
  const options = { operator: operatorOf(request, access), force: query.get('force') === 'true' };
  const { matched, refused, emptied } = node.operations[name](selection, options);
  if (matched === 0)
    throw new HttpError(404, 'No such instance is registered, or its lease has ended');
  if (refused) throw new HttpError(409, `This would leave no UP instance of ${emptied.join(', ')}`);
}

/** What an operation would leave, and who would notice. */
export function* previewOf({ node, readers }: Sources, query: URLSearchParams): Steps<Preview> {
  const name = OPERATIONS.find((known) => known === query.get('operation'));
  if (!name) throw new HttpError(400, `operation must be among ${OPERATIONS.join(', ')}`);
  const { entries } = node.store;
  const selection = selectionOf(query);
  const choices = selection.id ? undefined : yield* choicesOf(entries, selection.app);
  if (describeSelection(selection) === '') return { choices };
  const { matched, changed, emptied, apps } = yield* node.operations.preview(name, selection);
  const names = apps.map(({ app }) => app);
  const audience = yield* audienceOf(readers, entries, names);
  const effect = {
    matched,
    changed,
    emptied: emptied.slice(0, MAX_APPS_SHOWN),
    emptiedCount: emptied.length,
    apps: fewestLeftFirst(apps).slice(0, MAX_APPS_SHOWN),
    appCount: apps.length,
    audience,
  };
  return { choices, effect };
}

function fewestLeftFirst(apps: Outcome['apps']): Outcome['apps'] {
  return [...apps].sort((a, b) => a.upAfter - b.upAfter);
}

/** An empty value is refused, because ignoring it would widen the operation. */
function selectionOf(query: URLSearchParams): Selection {
  const given = SELECTION_KEYS.filter((key) => query.has(key));
  const empty = given.find((key) => query.get(key) === '');
  if (empty) throw new HttpError(400, `${empty} must not be empty`);
  return Object.fromEntries(given.map((key) => [key, query.get(key)]));
}

function* choicesOf(entries: InstanceTable, app: string | undefined): Steps<Choices> {
  const [zones, versions] = [new Set<string>(), new Set<string>()];
  const among = app === undefined ? entries : entries.apps.get(app.toUpperCase());
  yield* eachOf(among?.values() ?? [], ({ instance }) => {
    zones.add(zoneOf(instance) ?? '');
    versions.add(instance.metadata.version ?? '');
  });
  return { app: listOf(entries.apps.keys()), zone: listOf(zones), version: listOf(versions) };
}

function listOf(names: Iterable<string>): string[] {
  const shown = [...names].filter((name) => name !== '' && name.length <= MAX_CHOICE_LENGTH);
  return shown.sort().slice(0, MAX_CHOICES);
}
