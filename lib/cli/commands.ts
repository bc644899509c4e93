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
      usage:
        'instances [SERVICE] [--status=STATUS] [--zone=ZONE] [--version=VERSION] [--metadata=KEY=VALUE] [--url=URL] [--json]',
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
      usage:
        'status APP ID OUT_OF_SERVICE|UP|DOWN|STARTING|clear [--reason=TEXT] [--url=URL] [--json]',
      summary: "Set or clear the override of an instance's status",
      load: () => import('./remote/status.command.js'),
    },
  ],
  [
    'evict',
    {
      usage: 'evict APP ID [--reason=TEXT] [--url=URL] [--json]',
      summary: 'Remove an instance',
      load: () => import('./remote/evict.command.js'),
    },
  ],
  [
    'drain',
    {
      usage:
        'drain [APP [ID]] [--zone=ZONE] [--version=VERSION] [--preview] [--force] [--reason=TEXT] [--url=URL] [--json]',
      summary: "Take instances out of service, but not a service's last UP one unless forced",
      load: () => import('./remote/drain.command.js'),
    },
  ],
  [
    'restore',
    {
      usage:
        'restore [APP [ID]] [--zone=ZONE] [--version=VERSION] [--preview] [--force] [--reason=TEXT] [--url=URL] [--json]',
      summary: 'Undo a drain',
      load: () => import('./remote/restore.command.js'),
    },
  ],
  [
    'metadata',
    {
      usage:
        'metadata [APP [ID]] [--zone=ZONE] [--version=VERSION] [--weight=N] [--set=KEY=VALUE] [--remove=KEY] [--preview] [--reason=TEXT] [--url=URL] [--json]',
      summary: 'Edit the weight or other metadata of instances',
      load: () => import('./remote/metadata.command.js'),
    },
  ],
  [
    'history',
    {
      usage:
        'history [APP [ID]] [--since=15m] [--kind=KIND] [--operators] [--limit=N] [--before=PAGE] [--url=URL] [--json]',
      summary: 'Show what changed, when, why and by whom',
      load: () => import('./remote/history.command.js'),
    },
  ],
  [
    'peers',
    {
      usage: 'peers [--url=URL] [--json]',
      summary: 'List the peers of a registry, and how replication to each is going',
      load: () => import('./remote/peers.command.js'),
    },
  ],
  [
    'wait',
    {
      usage:
        'wait SERVICE [--count=1] [--timeout=120s] [--status=UP] [--zone=ZONE] [--version=VERSION] [--metadata=KEY=VALUE] [--url=URL] [--json]',
      summary: 'Wait until at least so many instances are UP',
      load: () => import('./remote/wait.command.js'),
    },
  ],
]);

const FOOTER = `Settings also come from application.yml, .env and the environment, as in Spring.
Without --url, the registry is eureka.client.service-url, or else http://localhost:8761/eureka/.
To log in, set EUREKA_CLIENT_USERNAME and EUREKA_CLIENT_PASSWORD, or EUREKA_CLIENT_TOKEN.

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 not found, 4 access denied, 5 refused, 6 timed out.`;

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
