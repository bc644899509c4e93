import { printable } from '../../common/log-text.js';
import { serviceNamesOf } from '../../protocol/watch.js';
import { CommandError, ExitCode, printLine } from '../command.js';
import { renderTable } from '../table.js';
import { cellsOf, INSTANCE_HEADINGS, rowOf } from './instance-row.js';
import { readInvocation } from './invocation.js';
import { fetchInstances } from './remote-registry.js';

export async function run(args: readonly string[]): Promise<number> {
  const { words, json, config } = readInvocation(args, 0, 1);
  const service = words[0]?.toLowerCase();
  const rows = (await fetchInstances(config))
    .filter((instance) => service === undefined || serviceNamesOf(instance).includes(service))
    .map(rowOf);
  if (service !== undefined && rows.length === 0) {
    throw new CommandError(ExitCode.notFound, `${printable(service)} has no instances`);
  }
  printLine(
    json ? JSON.stringify(rows, null, 2) : renderTable([INSTANCE_HEADINGS, ...rows.map(cellsOf)]),
  );
  return ExitCode.ok;
}
