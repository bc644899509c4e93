import { printable } from '../../common/log-text.js';
import type { MetadataEdit, Outcome } from '../../protocol/operations.js';
import { CommandError, ExitCode, printLine, UsageError } from '../command.js';
import { renderTable } from '../table.js';
import type { Invocation } from './invocation.js';
import { ask, readAnswer } from './remote-registry.js';

export const OPERATION_FLAGS = {
  zone: 'text',
  version: 'text',
  reason: 'text',
  preview: 'switch',
} as const;

const MAX_PRINTED = 50;

export interface RemoteOperation {
  readonly name: 'drain' | 'restore' | 'metadata';
  /** As in "3 of 4 matching instances were drained". */
  readonly participle: string;
  /** What to say of a registry that lacks the route. */
  readonly unsupported: string;
  readonly edit?: MetadataEdit;
}

/** Has the registry apply an operation to the instances that the command line selects. */
export async function runOperation(
  { words: [app, id], flags, json, config }: Invocation,
  { name, participle, unsupported, edit }: RemoteOperation,
): Promise<number> {
  const selection = { app, id, zone: flags.text('zone'), version: flags.text('version') };
  if (Object.values(selection).every((value) => value === undefined)) {
    throw new UsageError('name an app, --zone or --version');
  }
  const body = JSON.stringify({
    ...selection,
    ...edit,
    reason: flags.reason(),
    preview: flags.has('preview'),
    force: flags.has('force') || undefined,
  });
  const request = { method: 'POST', path: `operations/${name}`, body } as const;
  const answer = await ask(config, request, [200, 404, 409], unsupported);
  if (answer.status === 404) throw new CommandError(ExitCode.notFound, printable(answer.body));
  const outcome = readAnswer<Outcome>(answer, 'apps');
  printLine(json ? JSON.stringify(outcome, null, 2) : render(outcome, participle));
  if (!outcome.refused) return ExitCode.ok;
  throw new CommandError(
    ExitCode.refused,
    `Nothing was changed: ${printable(outcome.emptied.join(', '))} would have no UP instance. Add --force if you mean that`,
  );
}

function render(outcome: Outcome, participle: string): string {
  const { applied, refused, matched, changed, instances, apps, emptied } = outcome;
  const listed = instances
    .slice(0, MAX_PRINTED)
    .map(({ app, id, status }) => [`  ${app}`, id, `was ${status}`]);
  const left = apps.map((row) => [row.app, row.instances, row.upBefore, row.upAfter].map(String));
  return [
    `${changed} of ${matched} matching instances ${applied ? 'were' : 'would be'} ${participle}`,
    renderTable(applied ? listed : listed.map((cells) => cells.slice(0, 2))),
    changed > listed.length && `  and ${changed - listed.length} more`,
    renderTable([['APP', 'INSTANCES', 'UP BEFORE', 'UP AFTER'], ...left]),
    emptied.length > 0 && !refused && printable(`Left with no UP instance: ${emptied.join(', ')}`),
  ]
    .filter(Boolean)
    .join('\n');
}
