import { maskUrls } from '../../config/secrets.js';
import type { Metadata } from '../../protocol/instance.js';
import { readMetadata } from '../../protocol/instance.reader.js';
import { parseXml } from '../../protocol/xml.parser.js';
import { ExitCode, printLine } from '../command.js';
import { renderTable } from '../table.js';
import { readInvocation } from './invocation.js';
import { ask } from './remote-registry.js';

interface PeerRow {
  readonly url: string;
  readonly available: boolean;
  readonly queueLength: number | null;
  readonly lagMs: number | null;
  readonly lastSuccess: string | null;
  readonly lastError: string | null;
}

const HEADINGS = ['PEER', 'STATE', 'QUEUE', 'LAG MS', 'LAST SUCCESS', 'LAST ERROR'];
const SPRING_NOTE =
  "Spring's server calls a peer available if that peer is registered with it, and tells nothing of replication\n";

export async function run(args: readonly string[]): Promise<number> {
  const { json, config } = readInvocation(args, 0, 0);
  // Spring's server may answer 500 when it is asked for this document in JSON.
  const request = {
    method: 'GET',
    path: 'status',
    headers: { Accept: 'application/xml' },
  } as const;
  const { body } = await ask(config, request, [200]);
  const { applicationStats } = parseXml(body, 'com.netflix.eureka.util.StatusInfo');
  const rows = rowsOf(readMetadata(applicationStats, 'applicationStats'));
  if (rows.some(({ queueLength }) => queueLength === null)) process.stderr.write(SPRING_NOTE);
  const table = rows.length > 0 ? renderTable([HEADINGS, ...rows.map(cellsOf)]) : 'No peers';
  printLine(json ? JSON.stringify(rows, null, 2) : table);
  return ExitCode.ok;
}

function rowsOf(stats: Metadata): PeerRow[] {
  const urls = (key: string): string[] =>
    (stats[key] ?? '')
      .split(',')
      .map((url) => url.trim())
      .filter(Boolean);
  return urls('registered-replicas').map((url, index) => {
    const text = (name: string): string | null => stats[`replica-${index + 1}-${name}`] ?? null;
    const number = (name: string): number | null =>
      text(name) === null ? null : Number(text(name));
    return {
      // Spring's server lists its peers with their passwords.
      url: maskUrls(url),
      available: urls('available-replicas').includes(url),
      queueLength: number('queue-length'),
      lagMs: number('lag-ms'),
      lastSuccess: text('last-success'),
      lastError: text('last-error'),
    };
  });
}

function cellsOf({
  url,
  available,
  queueLength,
  lagMs,
  lastSuccess,
  lastError,
}: PeerRow): string[] {
  const details = [queueLength, lagMs, lastSuccess, lastError].map((cell) => String(cell ?? ''));
  return [url, available ? 'available' : 'unavailable', ...details];
}
