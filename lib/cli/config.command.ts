import { resolveClientSettings } from '../client/client-settings.js';
import { createSettings } from '../config/settings.js';
import { asksForAws } from './asks-for-aws.js';
import { ExitCode, printLine } from './command.js';
import { bindFeatures } from './feature-schemas.js';
import { serverConfigOf } from './server-config.js';
import { renderSettings } from './settings-table.js';

export async function run(args: readonly string[]): Promise<number> {
  const isClient = args.includes('--client');
  const flags = args.filter((arg) => arg !== '--json' && arg !== '--client');
  const config = serverConfigOf(flags);
  const settings = createSettings(isClient ? { args: flags } : config);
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
