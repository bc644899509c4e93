import { printable } from '../../common/log-text.js';
import { ExitCode, printLine } from '../command.js';
import { readInvocation } from './invocation.js';
import { writeTo } from './remote-registry.js';

export async function run(args: readonly string[]): Promise<number> {
  const invocation = readInvocation(args, 2, 2, { reason: 'text' });
  const { words, json } = invocation;
  const [app = '', id = ''] = words;
  await writeTo(invocation, 'DELETE');
  const sentence = `${printable(id)} is removed. If it is running, it will register again`;
  printLine(json ? JSON.stringify({ app: app.toUpperCase(), id, evicted: true }) : sentence);
  return ExitCode.ok;
}
