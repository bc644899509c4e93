import { printable } from '../../common/log-text.js';
import {
  describeEvent,
  describeOperator,
  type HistoryEvent,
  type HistoryPage,
} from '../../protocol/history.js';
import { ExitCode, printLine } from '../command.js';
import { renderTable } from '../table.js';
import { readInvocation } from './invocation.js';
import { ask, readAnswer } from './remote-registry.js';

const FLAGS = {
  kind: 'list',
  operators: 'switch',
  since: 'text',
  limit: 'text',
  before: 'text',
} as const;
const UNSUPPORTED = "keeps no history. Spring's server and version 0.1.0 have only the page /lastn";

export async function run(args: readonly string[]): Promise<number> {
  const { words, flags, json, config } = readInvocation(args, 0, 2, FLAGS);
  const sinceMs = flags.durationMs('since');
  const parameters = Object.entries({
    app: words[0],
    id: words[1],
    kind: flags.list('kind').join(),
    operators: flags.has('operators') && 'true',
    since: sinceMs && String(Math.max(0, Date.now() - sinceMs)),
    limit: flags.text('limit'),
    before: flags.text('before'),
  }).filter((pair): pair is [string, string] => Boolean(pair[1]));
  const path = `history?${new URLSearchParams(parameters).toString()}`;
  const answer = await ask(config, { method: 'GET', path }, [200], UNSUPPORTED);
  const page = readAnswer<HistoryPage>(answer, 'events');
  printLine(json ? JSON.stringify(page, null, 2) : render(page));
  return ExitCode.ok;
}

/** Oldest first, so that the latest event ends up next to the prompt. */
function render({ events, next, flapping }: HistoryPage): string {
  const rows = events.toReversed().map(cellsOf);
  return [
    rows.length > 0 ? renderTable([['TIME', 'APP', 'ID', 'EVENT', 'BY'], ...rows]) : 'No events',
    ...flapping.map(({ app, id }) => printable(`Flapping: ${app} ${id}`)),
    ...(next ? [printable(`For older events, add --before=${next}`)] : []),
  ].join('\n');
}

function cellsOf(event: HistoryEvent): string[] {
  const { at, app = '', id = '', operator } = event;
  const by = operator ? describeOperator(operator) : '';
  return [new Date(at).toISOString(), app, id, describeEvent(event), by];
}
