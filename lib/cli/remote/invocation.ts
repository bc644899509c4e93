import { parseArgs } from 'node:util';
import type { ConfigOptions } from '../../config/config-options.js';
import { UsageError } from '../command.js';
import { type FlagKinds, Flags } from './flags.js';

const SETTING_FLAG = /^--[\w-]+\./;

/** The command line of a command that talks to a running registry. */
export interface Invocation {
  readonly words: readonly string[];
  readonly flags: Flags;
  readonly json: boolean;
  readonly config: ConfigOptions;
}

export function readInvocation(
  args: readonly string[],
  fewest: number,
  most: number,
  kinds: FlagKinds = {},
): Invocation {
  const { values, positionals } = parse(
    args.filter((arg) => !SETTING_FLAG.test(arg)),
    kinds,
  );
  if (positionals.length < fewest) throw new UsageError('an argument is missing');
  if (positionals.length > most) throw new UsageError('there are too many arguments');
  const properties = {
    'eureka.client.enabled': true,
    'eureka.client.register-with-eureka': false,
    'eureka.client.fetch-registry': true,
    'eureka.client.filter-only-up-instances': false,
    // In an app's folder, these would hide instances and write over that app's backup.
    'eureka.client.registry-refresh-single-vip-address': '',
    'eureka.client.backup-registry.path': '',
    ...(values.url !== undefined && {
      'eureka.client.service-url.defaultZone': values.url.split(',').map(serviceUrlOf),
      'eureka.client.use-dns-for-fetching-service-urls': false,
      // A zone of its own keeps out the URLs of the zones that a file may list.
      'eureka.client.region': 'command-line',
    }),
  };
  const config = { args: args.filter((arg) => SETTING_FLAG.test(arg)), properties };
  return { words: positionals, flags: new Flags(values), json: values.json === true, config };
}

function parse(
  args: string[],
  kinds: FlagKinds,
): {
  values: { url?: string; json?: boolean };
  positionals: string[];
} {
  try {
    const own = Object.entries(kinds).map(
      ([name, kind]) =>
        [name, { type: kind === 'switch' ? 'boolean' : 'string', multiple: true }] as const,
    );
    const options = {
      ...Object.fromEntries(own),
      url: { type: 'string' },
      json: { type: 'boolean' },
    } as const;
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message.replace(/\. .*/s, ''));
  }
}

/** People give the address that their browser shows. */
function serviceUrlOf(text: string): string {
  const url = text.trim();
  if (!/^https?:\/\//.test(url)) throw new UsageError('--url must look like http://host:8761');
  return url.replace(/^(https?:\/\/[^/]+)\/?$/, '$1/eureka/');
}
