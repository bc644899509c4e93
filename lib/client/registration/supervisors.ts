import { readFileSync } from 'node:fs';
import { basename } from 'node:path';

type Environment = (name: string) => string | undefined;

const PM2_KILL_TIMEOUT_MS = 1600;
/** Enough for a watcher, its shell, and a wrapper or two from `--exec`. */
const MAX_ANCESTORS = 6;

/** How long PM2 waits between its stop signal and SIGKILL. Absent where PM2 does not run the app. */
export function pm2KillTimeout(env: Environment): number | undefined {
  if (env('pm_id') === undefined) return undefined;
  return Number(env('kill_timeout')) || Number(env('PM2_KILL_TIMEOUT')) || PM2_KILL_TIMEOUT_MS;
}

/** Whether a development tool restarts this process whenever a file is saved. */
export function isInWatchMode(env: Environment): boolean {
  // Set by `node --watch`.
  if (env('WATCH_REPORT_DEPENDENCIES') !== undefined) return true;
  const script = env('npm_lifecycle_script')?.split(/\s+/) ?? [];
  return isWatcher(script) || ancestorCommands().some(isWatcher);
}

function isWatcher(command: readonly string[]): boolean {
  const argumentsOf = (program: RegExp): readonly string[] => {
    const index = command.findIndex((word) => program.test(word));
    return index < 0 ? [] : command.slice(index + 1);
  };
  const nest = argumentsOf(/(^|\/)nest(\.js)?$/);
  return (
    (nest.includes('start') && nest.some((word) => word === '--watch' || word === '-w')) ||
    argumentsOf(/(^|\/)tsx(\/dist\/cli\.mjs)?$/)[0] === 'watch' ||
    command.some((word) => basename(word, '.js') === 'nodemon')
  );
}

/** The Nest CLI leaves no mark in the environment, so only its command line shows watch mode. */
function ancestorCommands(): string[][] {
  const commands: string[][] = [];
  try {
    for (let pid = process.ppid; pid > 0 && commands.length < MAX_ANCESTORS;) {
      commands.push(readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0'));
      pid = Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);
    }
  } catch {
    // There is no /proc, or it hides other users' processes.
  }
  return commands;
}
