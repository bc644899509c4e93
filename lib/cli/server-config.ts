import type { ConfigOptions } from '../config/config-options.js';
import { UsageError } from './command.js';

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
  return { args, defaults };
}
