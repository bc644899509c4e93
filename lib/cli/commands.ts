import { createRequire } from 'node:module';
import { type Command, ExitCode, printLine, UsageError } from './command.js';

interface Listed {
  readonly usage: string;
  readonly summary: string;
  /** On use, so that each command loads only its own code. */
  load(): Promise<Command>;
}

const COMMANDS: ReadonlyMap<string, Listed> = new Map([
  [
    'server',
    {
      usage: 'server [--any.key=value]',
      summary: 'Run a registry, by default on port 8761',
      load: () => import('./server.command.js'),
    },
  ],
  [
    'config',
    {
      usage: 'config [--json] [--client] [--any.key=value]',
      summary: 'Show each effective setting of a registry, or of a client, and its origin',
      load: () => import('./config.command.js'),
    },
  ],
]);

const FOOTER = 'Settings also come from application.yml, .env and the environment, as in Spring.';

function helpFor(commands: readonly Listed[]): string {
  const entries = commands.map(({ usage, summary }) => `  eureka ${usage}\n      ${summary}`);
  return `Usage:\n${entries.join('\n')}\n\n${FOOTER}`;
}

export async function runCommandLine([name, ...args]: readonly string[]): Promise<number> {
  const isHelp = (arg: string | undefined): boolean => arg === '--help' || arg === '-h';
  const command = COMMANDS.get(name ?? '');
  if (command && !args.some(isHelp)) return (await command.load()).run(args);

  if (name === '--version') {
    const manifest = createRequire(import.meta.url)('../../../package.json') as { version: string };
    printLine(manifest.version);
  } else if (command || isHelp(name) || name === 'help') {
    printLine(helpFor(command ? [command] : [...COMMANDS.values()]));
  } else {
    const problem = name === undefined ? 'a command is missing' : `there is no command "${name}"`;
    throw new UsageError(`${problem}\n\n${helpFor([...COMMANDS.values()])}`);
  }
  return ExitCode.ok;
}
