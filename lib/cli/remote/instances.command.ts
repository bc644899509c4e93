import { printable } from '../../common/log-text.js';
import { CommandError, ExitCode, printLine } from '../command.js';
import { renderTable } from '../table.js';
import { belongsTo, FILTER_FLAGS, readFilter, readStatuses } from './instance-filter.js';
import { cellsOf, INSTANCE_HEADINGS, rowOf } from './instance-row.js';
import { readInvocation } from './invocation.js';
import { fetchInstances } from './remote-registry.js';

export async function run(args: readonly string[]): Promise<number> {
  const { words, flags, json, config } = readInvocation(args, 0, 1, FILTER_FLAGS);
  const service = words[0]?.toLowerCase();
  const passes = readFilter(flags, readStatuses(flags));
  const all = await fetchInstances(config);
  const instances = service === undefined ? all : all.filter(belongsTo(service));
  if (service !== undefined && instances.length === 0) {
    throw new CommandError(ExitCode.notFound, `${printable(service)} has no instances`);
  }
  const rows = instances.filter(passes).map(rowOf);
  printLine(
    json ? JSON.stringify(rows, null, 2) : renderTable([INSTANCE_HEADINGS, ...rows.map(cellsOf)]),
  );
  return ExitCode.ok;
}
