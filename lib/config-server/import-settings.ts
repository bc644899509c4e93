import { textProperty } from '../config/property.js';
import { Settings } from '../config/settings.js';
import { CONFIG_CLIENT, type ServerLocation } from '../config/sources/remote.source.js';
import type { Sources } from '../config/sources/sources.js';

const IMPORT_ORIGIN = 'spring.config.import';
const RETRY_PARAMETERS = ['max-attempts', 'max-interval', 'multiplier', 'initial-interval'];

/** The local settings, under what an import says in `configserver:URL,URL?fail-fast=true`. */
export function settingsFor({ urls }: ServerLocation, local: Sources): Settings {
  const parts = urls.split(',').map((url) => url.split('?'));
  const given = [...new URLSearchParams(parts[0]?.[1])].map(([name, text]): [string, string] => [
    RETRY_PARAMETERS.includes(name) ? `retry.${name}` : name,
    text,
  ]);
  if (urls) given.push(['uri', parts.map(([url]) => url).join()]);
  const layer = given.map(([key, text]) =>
    textProperty(`${CONFIG_CLIENT}.${key}`, text, IMPORT_ORIGIN),
  );
  return new Settings({ ...local, layers: [layer, ...local.layers] });
}
