import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { kebabCase } from '../../config/keys.js';
import type { Apply } from '../../config/refresh/live-part.js';
import { SettingsError } from '../../config/settings.error.js';
import { Settings } from '../../config/settings.js';
import { ClientSettings } from '../client-settings.js';
import { clientSchema } from '../client.schema.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { instanceSchema } from '../instance/instance.schema.js';
import { LeaseKeeper } from '../registration/lease-keeper.js';
import { resolveEndpoints } from '../transport/endpoint.js';
import { ServerEndpoints } from '../transport/server-endpoints.js';

const SERVICE_URL = 'eureka.client.service-url';

type ClientConfig = ClientSettings['client'];

/**
 * Applies refreshed settings to the client: the service URLs with their login, and the metadata.
 */
@Injectable()
export class LiveClient {
  private readonly liveNames: readonly (keyof ClientConfig)[];
  private hasServiceUrls: boolean;

  constructor(
    settings: Settings,
    private readonly atStart: ClientSettings,
    private readonly servers: ServerEndpoints,
    private readonly lease: LeaseKeeper,
    own: ApplicationInfoManager,
  ) {
    this.liveNames = liveNamesOf(atStart.client);
    this.hasServiceUrls = settings.isSet(SERVICE_URL);
    settings.onRefresh({
      keys: this.liveNames.map((name) => `eureka.client.${kebabCase(name)}`),
      prepare: (next) => this.prepareRegistries(next),
    });
    settings.onRefresh({
      keys: ['eureka.instance.metadata-map'],
      prepare: (next) =>
        own.prepareMetadata(next.bind('eureka.instance', instanceSchema).metadataMap),
    });
  }

  private prepareRegistries(next: Settings): Apply {
    const { servers, atStart } = this;
    const read = next.bind('eureka.client', clientSchema);
    const live = Object.fromEntries(this.liveNames.map((name) => [name, read[name]]));
    const config: ClientConfig = { ...atStart.client, ...live };
    if (isDeepStrictEqual(config, servers.config)) return () => undefined;
    const endpoints = resolveEndpoints(config);
    const hasServiceUrls = next.isSet(SERVICE_URL);
    // Removing the list would fall back to localhost, which is surely not intended.
    const isLost = this.hasServiceUrls && !hasServiceUrls;
    if (isLost || (endpoints.length === 0 && (atStart.registers || atStart.fetches))) {
      throw new SettingsError(`${SERVICE_URL} no longer names a registry`);
    }
    return () => {
      this.hasServiceUrls = hasServiceUrls;
      servers.reconfigure(config, endpoints);
      this.lease.renewNow();
    };
  }
}

function liveNamesOf(client: ClientConfig): (keyof ClientConfig)[] {
  // DNS look-ups are set up once, with their zones and login, so these keys need a restart.
  if (client.useDnsForFetchingServiceUrls) return [];
  const names = ['serviceUrl', 'preferSameZoneEureka', 'username', 'password', 'token'] as const;
  // With remote regions, the zones also decide under which region the cache keeps an instance.
  return client.fetchRemoteRegionsRegistry.length > 0
    ? [...names]
    : [...names, 'availabilityZones'];
}
