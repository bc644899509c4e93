import { type Command, ExitCode, printLine, UsageError } from './command.js';

interface Listed {
  readonly usage: string;
  readonly summary: string;
  /** On use, so that each command loads only its own code. */
  load(): Promise<Command>;
}

const COMMANDS: ReadonlyMap<string, Listed> = new Map<string, Listed>([
  [
    'server',
    {
      usage: 'server [--port=PORT] [--any.key=value]',
      summary: 'Run a registry, by default on port 8761',
      load: () => import('./server.command.js'),
    },
  ],
  [
    'config',
    {
      usage: 'config [--json] [--client] [--remote] [--any.key=value]',
      summary: 'Show each effective setting of a registry, or of a client, and its origin',
      load: () => import('./config.command.js'),
    },
  ],
  [
    'apps',
    {
      usage: 'apps [--url=URL] [--json]',
      summary: 'List the apps, with their instances by status',
      load: () => import('./remote/apps.command.js'),
    },
  ],
  [
    'instances',
    {
      usage: 'instances [SERVICE] [--url=URL] [--json]',
      summary: 'List all instances, or those of one app or VIP address',
      load: () => import('./remote/instances.command.js'),
    },
  ],
  [
    'watch',
    {
      usage: 'watch [SERVICE...] [--url=URL] [--json]',
      summary: 'Print each change, until interrupted',
      load: () => import('./remote/watch.command.js'),
    },
  ],
  [
    'status',
    {
      usage: 'status APP ID OUT_OF_SERVICE|UP|DOWN|STARTING|clear [--url=URL] [--json]',
      summary: "Set or clear the override of an instance's status",
      load: () => import('./remote/status.command.js'),
    },
  ],
  [
    'evict',
    {
      usage: 'evict APP ID [--url=URL] [--json]',
      summary: 'Remove an instance',
      load: () => import('./remote/evict.command.js'),
    },
  ],
]);

const FOOTER = `Settings also come from application.yml, .env and the environment, as in Spring.
Without --url, the registry is eureka.client.service-url, or else http://localhost:8761/eureka/.
To log in, set EUREKA_CLIENT_USERNAME and EUREKA_CLIENT_PASSWORD, or EUREKA_CLIENT_TOKEN.

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 not found, 4 access denied.`;

function helpFor(commands: readonly Listed[]): string {
  const entries = commands.map(({ usage, summary }) => `  eureka ${usage}\n      ${summary}`);
  return `Usage:\n${entries.join('\n')}\n\n${FOOTER}`;
}

async function runWithUsage(command: Listed, args: readonly string[]): Promise<number> {
  try {
    return await (await command.load()).run(args);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(`${error.message}\nUsage: eureka ${command.usage}`);
  }
}

export async function runCommandLine([name, ...args]: readonly string[]): Promise<number> {
  const isHelp = (arg: string | undefined): boolean => arg === '--help' || arg === '-h';
  const command = COMMANDS.get(name ?? '');
  if (command && !args.some(isHelp)) return runWithUsage(command, args);

  if (name === '--version') {
    printLine((require('../../../package.json') as { version: string }).version);
  } else if (command || isHelp(name) || name === 'help') {
    printLine(helpFor(command ? [command] : [...COMMANDS.values()]));
  } else {
    const problem = name === undefined ? 'a command is missing' : `there is no command "${name}"`;
    throw new UsageError(`${problem}\n\n${helpFor([...COMMANDS.values()])}`);
  }
  return ExitCode.ok;
}
