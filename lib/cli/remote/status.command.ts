import { printable } from '../../common/log-text.js';
import { readWord } from '../../protocol/fields.js';
import { ExitCode, printLine, UsageError } from '../command.js';
import { readInvocation } from './invocation.js';
import { writeTo } from './remote-registry.js';

const CHOICES = ['OUT_OF_SERVICE', 'UP', 'DOWN', 'STARTING', 'clear'] as const;

export async function run(args: readonly string[]): Promise<number> {
  const invocation = readInvocation(args, 3, 3, { reason: 'text' });
  const { words, json } = invocation;
  const [app = '', id = '', word = ''] = words;
  const choice = readWord(word.replaceAll('-', '_'), CHOICES);
  if (!choice) throw new UsageError(`the status must be one of ${CHOICES.join(', ')}`);
  const override = choice === 'clear' ? null : choice;
  await writeTo(
    invocation,
    override ? 'PUT' : 'DELETE',
    override ? `/status?value=${override}` : '/status',
  );
  const outcome = override ? `is now ${override}` : 'has no override';
  printLine(
    json ? JSON.stringify({ app: app.toUpperCase(), id, override }) : printable(`${id} ${outcome}`),
  );
  return ExitCode.ok;
}
