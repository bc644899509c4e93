import type { ConfigOptions } from '../config/config-options.js';
import { UsageError } from './command.js';

const MAX_PORT = 65_535;

/** The sources of settings for `eureka server`, which `eureka config` shows too. */
export function serverConfigOf(args: readonly string[]): ConfigOptions {
  const stray = args.findIndex((arg) => !arg.startsWith('--'));
  // It is not quoted, as it may be a password that was meant for the flag before it.
  if (stray >= 0) throw new UsageError(`argument ${stray + 1} must have the form --key=value`);
  const defaults = {
    'server.port': 8761,
    'spring.application.name': 'eureka',
    // No code here makes lookups, so a second copy of the registry would only take memory.
    'eureka.client.fetch-registry': false,
  };
  return { args: [...args, ...portFlag(args)], defaults };
}

/** `--port=9000` is short for `--server.port=9000`. It stays a key too, as files use `${port}`. */
function portFlag(args: readonly string[]): string[] {
  const [port, ...more] = args.filter((arg) => /^--(?:server\.)?port(?:=|$)/.test(arg));
  const isPort = Number(/^--port=(\d+)$/.exec(port ?? '')?.[1]) <= MAX_PORT;
  return isPort && more.length === 0 ? ['--server.port=${port}'] : [];
}
