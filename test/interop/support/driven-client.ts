import { onTestFinished } from 'vitest';
import { startProcess } from '../../support/processes.js';

/**
 * Runs a client until the test ends. It reads one command a line, and prints each answer as JSON
 * after the command's number.
 */
export function startDrivenClient(program: string, args: string[]) {
  // An empty environment keeps it away from this machine's proxy.
  const client = startProcess(program, args, { env: {} });
  onTestFinished(client.kill);
  let sent = 0;
  const ask = async (command: string) => {
    client.child.stdin.write(`${command}\n`);
    return JSON.parse((await client.printed(new RegExp(`^${++sent} (.*)\n`, 'm')))[1]!);
  };
  return { ask, output: client.output };
}
