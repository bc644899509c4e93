import type { ConfigService } from '@nestjs/config';
import type { HostProviders } from './host-providers.js';

/** Replaces top-level values of the app's `ConfigService`, which announces each on `changes$`. */
export function setConfigValues(host: HostProviders, values: ReadonlyMap<string, unknown>): void {
  const service = host.allObjects().find(isConfigService);
  for (const [name, value] of values) {
    // `set` also copies the value into the environment, where it would outrank the files at the
    // next refresh, and where child processes would inherit a secret.
    const variable = process.env[name];
    service?.set(name, value);
    if (variable === undefined) delete process.env[name];
    else process.env[name] = variable;
  }
}

/** Duck-typed, since the package is optional and an app may have its own class of that name. */
function isConfigService(provider: object): provider is ConfigService {
  return 'changes$' in provider && 'getOrThrow' in provider;
}
