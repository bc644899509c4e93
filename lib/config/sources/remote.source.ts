import type { Layer } from '../property.js';
import type { Resolver } from '../resolver.js';
import { flagShape } from '../scalars.js';
import { isRemote } from '../secrets.js';
import { SettingsError } from '../settings.error.js';

export const CONFIG_CLIENT = 'spring.cloud.config';

/** A Config Server that the local sources name. */
export interface ServerLocation {
  /** What follows `configserver:`. Empty where the keys below `spring.cloud.config` say it all. */
  readonly urls: string;
}

/** One of the property sources in a server's answer. */
export interface RemoteLayer {
  readonly layer: Layer;
  /** Imported, such a source outranks the local profile files too. */
  readonly isForProfile: boolean;
}

export type BootstrapRank = 'first' | 'below-environment' | 'last';

/** What the Config Servers gave, each list highest first. */
export interface RemoteLayers {
  /** By the `urls` of the import. */
  readonly imported?: ReadonlyMap<string, readonly RemoteLayer[]>;
  /** Without an import, the server's own values say where they rank. */
  readonly bootstrap?: {
    readonly layers: readonly Layer[];
    readonly rank: BootstrapRank;
  };
}

/** What to ask for, as far as the sources read so far tell. */
export interface RemoteDemand {
  /** Empty in the bootstrap form. */
  readonly imports: readonly ServerLocation[];
  readonly profiles: readonly string[];
}

/** A server cannot change whether, where or as whom it is asked. */
export function localLayers(layers: readonly Layer[]): Layer[] {
  return layers.filter((layer) => !layer[0] || !isRemote(layer[0]));
}

export function parseServerImport(text: string): ServerLocation | undefined {
  const [, urls] = /^(?:optional:)?configserver:(.*)$/is.exec(text) ?? [];
  return urls === undefined ? undefined : { urls: urls.trim() };
}

/** The comma in `configserver:http://a,http://b` does not end the location. */
export function joinServerUrls(entries: readonly string[]): string[] {
  const joined: string[] = [];
  for (const entry of entries) {
    const isFurtherUrl = /^https?:/i.test(entry) && parseServerImport(joined.at(-1) ?? '');
    joined.push(isFurtherUrl ? `${joined.pop()},${entry}` : entry);
  }
  return joined;
}

export function asksConfigServer(imports: readonly ServerLocation[], resolver: Resolver): boolean {
  const flag = (name: string): unknown => {
    try {
      return flagShape.parse(resolver.get(`${CONFIG_CLIENT}.${name}`)?.trim() ?? '');
    } catch (error) {
      if (error instanceof SettingsError) return undefined;
      throw error;
    }
  };
  const enabled = flag('enabled');
  if (enabled !== undefined) return enabled === true;
  const hasUri = ['uri', 'uri[0]'].some((name) => resolver.find(`${CONFIG_CLIENT}.${name}`)?.text);
  return imports.length > 0 || hasUri || flag('discovery.enabled') === true;
}
