import { resolveClientSettings } from '../client/client-settings.js';
import { configClientSchema } from '../config-server/config-client.schema.js';
import { Settings } from '../config/settings.js';
import { CONFIG_CLIENT } from '../config/sources/remote.source.js';
import { loadSources, readSources } from '../config/sources/sources.js';
import { asksForAws } from './asks-for-aws.js';
import { ExitCode, printLine } from './command.js';
import { bindFeatures } from './feature-schemas.js';
import { serverConfigOf } from './server-config.js';
import { renderSettings } from './settings-table.js';

const OWN_FLAGS = ['--json', '--client', '--remote'];

export async function run(args: readonly string[]): Promise<number> {
  const isClient = args.includes('--client');
  const flags = args.filter((arg) => !OWN_FLAGS.includes(arg));
  const config = serverConfigOf(flags);
  const options = isClient ? { args: flags } : config;
  const isRemote = args.includes('--remote');
  const sources = isRemote ? await loadSources(options, {}, 'inspection') : readSources(options);
  const settings = new Settings(sources);
  if (sources.demand) {
    // Said first, as a value that is missing may well be the cause of an error below.
    if (!isRemote)
      process.stderr.write('The Config Server was not asked; add --remote to ask it\n');
    settings.bind(CONFIG_CLIENT, configClientSchema);
  }
  await resolveClientSettings(settings, { runsRegistry: !isClient });
  bindFeatures(settings, !isClient);
  if (asksForAws(settings)) {
    const { bindAwsSettings } = await import('../aws/aws-settings.js');
    if (bindAwsSettings(settings, !isClient).enabled) {
      process.stderr.write(
        'On AWS, the address and the id come from metadata that is read at start\n',
      );
    }
  }

  const { warnings, withoutEffect } = settings.report();
  const notes = withoutEffect.length > 0 ? [`No effect here: ${withoutEffect.join(', ')}`] : [];
  for (const line of [...warnings, ...notes]) process.stderr.write(`${line}\n`);
  printLine(renderSettings(settings, args.includes('--json')));
  return ExitCode.ok;
}
