import { printable } from '../../common/log-text.js';
import { objectionToEdit } from '../../protocol/operations.js';
import { ExitCode, printLine, UsageError } from '../command.js';
import { readInvocation } from './invocation.js';
import { OPERATION_FLAGS, runOperation } from './operation.js';
import { UnsupportedError, writeTo } from './remote-registry.js';

const FLAGS = { ...OPERATION_FLAGS, set: 'list', remove: 'list', weight: 'text' } as const;
const BEYOND_THE_PROTOCOL = ['zone', 'version', 'preview', 'remove'];
const UNSUPPORTED =
  "cannot make this edit. Spring's server and version 0.1.0 can only set keys of one instance, with no preview";

export async function run(args: readonly string[]): Promise<number> {
  const invocation = readInvocation(args, 0, 2, FLAGS);
  const { words, flags, json } = invocation;
  const weight = flags.text('weight');
  const set = { ...Object.fromEntries(flags.pairs('set')), ...(weight && { weight }) };
  const edit = { set, remove: flags.list('remove') };
  const objection = objectionToEdit(edit);
  if (objection) throw new UsageError(printable(objection));
  try {
    const operation = {
      name: 'metadata',
      participle: 'edited',
      unsupported: UNSUPPORTED,
      edit,
    } as const;
    return await runOperation(invocation, operation);
  } catch (error) {
    const fitsProtocol = words.length === 2 && !BEYOND_THE_PROTOCOL.some((name) => flags.has(name));
    if (!(error instanceof UnsupportedError && fitsProtocol)) throw error;
  }
  const pairs = Object.entries(set).map((pair) => pair.map(encodeURIComponent).join('='));
  await writeTo(invocation, 'PUT', `/metadata?${pairs.join('&')}`);
  const outcome = { applied: true, refused: false, matched: 1, changed: 1 };
  printLine(json ? JSON.stringify(outcome) : printable(`${words[1]} was edited`));
  return ExitCode.ok;
}
