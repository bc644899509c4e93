import { setTimeout as sleep } from 'node:timers/promises';
import { printable } from '../../common/log-text.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { CommandError, ExitCode, printLine, UsageError } from '../command.js';
import { belongsTo, FILTER_FLAGS, readFilter, readStatuses } from './instance-filter.js';
import { rowOf } from './instance-row.js';
import { readInvocation } from './invocation.js';
import { fetchInstances, NoAnswerError } from './remote-registry.js';

const FLAGS = { ...FILTER_FLAGS, count: 'text', timeout: 'text' } as const;
const DEFAULT_TIMEOUT_MS = 120_000;
const MAX_TIMEOUT_MS = 86_400_000;
const POLL_INTERVAL_MS = 1000;

export async function run(args: readonly string[]): Promise<number> {
  const { words, flags, json, config } = readInvocation(args, 1, 1, FLAGS);
  const [service = ''] = words;
  const statuses = flags.has('status') ? readStatuses(flags) : (['UP'] as const);
  const passes = readFilter(flags, statuses);
  const count = flags.count('count') ?? 1;
  const timeoutMs = flags.durationMs('timeout') ?? DEFAULT_TIMEOUT_MS;
  if (timeoutMs > MAX_TIMEOUT_MS) throw new UsageError('--timeout may be at most 1d');
  const describe = ({ length }: readonly InstanceInfo[]): string =>
    printable(`${service} has ${length} of ${count} wanted instances ${statuses.join(' or ')}`);

  const signal = AbortSignal.timeout(timeoutMs);
  let state = 'no registry has answered';
  while (!signal.aborted) {
    try {
      const found = (await fetchInstances(config, signal))
        .filter(belongsTo(service))
        .filter(passes);
      state = describe(found);
      if (found.length >= count) {
        printLine(json ? JSON.stringify(found.map(rowOf), null, 2) : state);
        return ExitCode.ok;
      }
    } catch (error) {
      // A registry that is starting refuses connections, and then answers 403 for a while.
      if (!(error instanceof NoAnswerError) || error.statuses.includes(401)) throw error;
      if (!signal.aborted) state = error.message;
    }
    await sleep(POLL_INTERVAL_MS, undefined, { signal }).catch(() => undefined);
  }
  throw new CommandError(ExitCode.timedOut, `Gave up after ${timeoutMs / 1000} s: ${state}`);
}
