import { printable } from '../common/log-text.js';
import { descend, type Layer, matchAll, textProperty } from '../config/property.js';
import type { ResolverMemory } from '../config/resolver.js';
import { maskUrls, REMOTE_ORIGIN } from '../config/secrets.js';
import { setting } from '../config/setting.js';
import { Settings } from '../config/settings.js';
import {
  CONFIG_CLIENT,
  type RemoteLayer,
  type RemoteLayers,
} from '../config/sources/remote.source.js';
import type { PropertySource } from './environment.reader.js';

/** Only the server may set these. */
const overrideKeys = {
  allowOverride: setting.flag(true),
  overrideNone: setting.flag(false),
  overrideSystemProperties: setting.flag(true),
};

export function importedLayers(
  sources: readonly PropertySource[],
  profiles: readonly string[],
): RemoteLayer[] {
  return sources.map((source) => {
    const layer = layerOf(source);
    if (!isForProfile(source.name, profiles)) return { layer, isForProfile: false };
    // What was sent for a profile cannot choose the profiles.
    const choices = descend(matchAll([layer]), 'spring.profiles').map(({ property }) => property);
    return { layer: layer.filter((property) => !choices.includes(property)), isForProfile: true };
  });
}

export function bootstrapLayers(
  sources: readonly PropertySource[],
  memory: ResolverMemory,
): RemoteLayers['bootstrap'] {
  const layers = sources.map(layerOf);
  const remote = new Settings({ layers, defaults: [], warnings: [], memory });
  const allowed = remote.bind(CONFIG_CLIENT, overrideKeys);
  if (!allowed.allowOverride) return { layers, rank: 'first' };
  if (allowed.overrideNone) return { layers, rank: 'last' };
  return { layers, rank: allowed.overrideSystemProperties ? 'first' : 'below-environment' };
}

function layerOf({ name, values }: PropertySource): Layer {
  const origin = REMOTE_ORIGIN + printable(maskUrls(name));
  const hasTypes = !/\.properties\b/.test(name);
  return values.map(({ key, text, isString }) => ({
    ...textProperty(key, text, origin),
    isQuoted: hasTypes && isString && !text.includes('${'),
  }));
}

/** Whether a source belongs to a profile. Like Spring's client, we can tell only by its name. */
function isForProfile(name: string, profiles: readonly string[]): boolean {
  const endings = (profile: string): string[] =>
    ['-', ','].flatMap((mark) => name.split(mark + profile).slice(1));
  return (
    name === 'overrides' ||
    profiles.some(
      (profile) => profile !== 'default' && endings(profile).some((ending) => !/^\w/.test(ending)),
    )
  );
}
