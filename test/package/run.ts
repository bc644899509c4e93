import { delimiter } from 'node:path';
import { startProcess } from '../support/processes.js';

/** A user's shell: npm's own configuration stays, and what `npm run` and vitest added goes. */
export function userEnv(extra: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  const added = /^(npm_(package_|lifecycle_|config_local_prefix)|VITEST|NODE_(ENV|PATH)$|EUREKA_)/;
  const kept = Object.entries(process.env).filter(([name]) => !added.test(name));
  const path = process.env.PATH!.split(delimiter).filter((dir) => !dir.includes('node_modules'));
  return {
    ...Object.fromEntries(kept),
    PATH: path.join(delimiter),
    NO_COLOR: '1',
    npm_config_audit: 'false',
    npm_config_fund: 'false',
    npm_config_update_notifier: 'false',
    ...extra,
  };
}

/** Runs a command to its end. If it fails, the error holds all that it printed. */
export async function run(cwd: string, command: string, args: string[], env?: NodeJS.ProcessEnv) {
  const result = await startProcess(command, args, { cwd, env: userEnv(env) }).exited;
  if (result.code === 0) return result;
  throw new Error(`${command} ${args.join(' ')} failed:\n${result.stdout}${result.stderr}`);
}
