import { INSTANCE_STATUSES, type InstanceStatus } from '../../protocol/instance.js';
import { ExitCode, printLine } from '../command.js';
import { renderTable } from '../table.js';
import { readInvocation } from './invocation.js';
import { fetchInstances } from './remote-registry.js';

interface AppRow {
  readonly name: string;
  instances: number;
  readonly statuses: Partial<Record<InstanceStatus, number>>;
}

export async function run(args: readonly string[]): Promise<number> {
  const { json, config } = readInvocation(args, 0, 0);
  const apps = new Map<string, AppRow>();
  for (const { app: name, status } of await fetchInstances(config)) {
    const app = apps.get(name) ?? { name, instances: 0, statuses: {} };
    app.instances++;
    app.statuses[status] = (app.statuses[status] ?? 0) + 1;
    apps.set(name, app);
  }
  const rows = [...apps.values()];
  const table = (): string => renderTable([['APP', 'INSTANCES', 'STATUS'], ...rows.map(cellsOf)]);
  printLine(json ? JSON.stringify(rows, null, 2) : table());
  return ExitCode.ok;
}

function cellsOf({ name, instances, statuses }: AppRow): string[] {
  const present = INSTANCE_STATUSES.toReversed().filter((status) => statuses[status]);
  return [
    name,
    String(instances),
    present.map((status) => `${statuses[status]} ${status}`).join(', '),
  ];
}
