import { findList, foldName, parseServiceUrl } from '../../client/transport/endpoint.js';
import type { EndpointHttpOptions } from '../../client/transport/endpoint-http.js';
import { KeyStore } from '../../client/transport/key-store.js';
import type { TlsMaterial } from '../../client/transport/tls-material.js';
import { printable } from '../../common/log-text.js';
import { SettingsError } from '../../config/settings.error.js';
import { MAX_LISTING_BYTES, NO_REGION } from '../cluster/peer-protocol.js';
import { budgetOf } from '../memory-budget.js';
import type { InstanceStore } from '../registry/instance-store.js';
import type { ServerConfig } from '../server.schema.js';
import { RegionCopy } from './region-copy.js';
import type { Region } from './region-follower.js';

const JAVA_STORE_PASSWORD = 'changeit';

/** In name order, so that every node prefers the same one of two instances with the same id. */
export function regionsOf(store: InstanceStore, config: ServerConfig): Region[] {
  const { remoteRegionUrlsWithName: urlsByName, remoteRegionAppWhitelist: allowLists } = config;
  const taken = new Set([NO_REGION, 'global']);
  const names = Object.keys(urlsByName).sort((a, b) => (foldName(a) < foldName(b) ? -1 : 1));
  return names.map((name) => {
    const key = `eureka.server.remote-region-urls-with-name.${printable(name)}`;
    if (taken.has(foldName(name))) throw new SettingsError(`${key}: that name is taken`);
    taken.add(foldName(name));
    const endpoints = (urlsByName[name] ?? []).map((url, index) => ({
      ...parseServiceUrl(url, `${key}: URL ${index + 1}`, ''),
      zone: name,
    }));
    if (endpoints.length === 0) throw new SettingsError(`${key} names no registry`);
    const apps = findList(allowLists, name) ?? findList(allowLists, 'global');
    const allowed = apps && new Set(apps.map((app) => app.toUpperCase()));
    const copy = new RegionCopy(store, config.retentionTimeInMSInDeltaQueue, allowed);
    return { name, endpoints, copy };
  });
}

export function regionHttpOptions(config: ServerConfig, tls: TlsMaterial): EndpointHttpOptions {
  const { remoteRegionTrustStore: location, remoteRegionTrustStorePassword: password } = config;
  const key = 'eureka.server.remote-region-trust-store';
  const store = location && new KeyStore(key, location, password ?? JAVA_STORE_PASSWORD);
  return {
    connectTimeoutMs: config.remoteRegionConnectTimeoutMs,
    readTimeoutMs: config.remoteRegionReadTimeoutMs,
    idleTimeoutMs: config.remoteRegionConnectionIdleTimeoutSeconds * 1000,
    maxResponseBytes: Math.min(MAX_LISTING_BYTES, budgetOf(config.limits).fetchedListing),
    tls: store ? { ...tls, ca: store.certificates().map(String) } : tls,
  };
}
