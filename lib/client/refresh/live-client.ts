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

/** What a refresh changes in the client: its registries, which are a registry's peers, and its metadata. */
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
    // The default is localhost, which nobody means by removing a list.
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
  // The look-ups are set up once, and they give the registries with their zones and login.
  if (client.useDnsForFetchingServiceUrls) return [];
  const names = ['serviceUrl', 'preferSameZoneEureka', 'username', 'password', 'token'] as const;
  // With remote regions, the zones also decide under which region the cache keeps an instance.
  return client.fetchRemoteRegionsRegistry.length > 0
    ? [...names]
    : [...names, 'availabilityZones'];
}
