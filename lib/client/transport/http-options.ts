import { firstDefined } from '../../common/first-defined.js';
import type { ClientSettings } from '../client-settings.js';
import type { EndpointHttpOptions } from './endpoint-http.js';
import { loadTlsMaterial, type TlsMaterial } from './tls-material.js';

export function tlsOf({ client }: ClientSettings): TlsMaterial {
  return loadTlsMaterial('eureka.client.tls', client.tls);
}

/** An app whose client is turned off passes `tls`, as it need not have the files. */
export function httpOptionsOf(
  settings: ClientSettings,
  tls: TlsMaterial = tlsOf(settings),
): EndpointHttpOptions {
  const { client } = settings;
  const spellings = [client.timeout, client.restclient.timeout, client.restTemplateTimeout];
  const connectMs = firstDefined(spellings, (timeouts) => timeouts.connectTimeout);
  const readMs = firstDefined(spellings, (timeouts) => timeouts.socketTimeout);
  const { proxyHost: host, proxyPort: port, proxyUserName: username } = client;
  const auth = username ? { username, password: client.proxyPassword ?? '' } : undefined;
  return {
    connectTimeoutMs: connectMs ?? client.eurekaServerConnectTimeoutSeconds * 1000,
    readTimeoutMs: readMs ?? client.eurekaServerReadTimeoutSeconds * 1000,
    idleTimeoutMs: client.eurekaConnectionIdleTimeoutSeconds * 1000,
    maxResponseBytes: client.maxResponseBytes,
    proxy: host ? { protocol: 'http', host, port, auth } : undefined,
    tls,
  };
}

/** Sent with every call. The identity is Java's, which its registries exempt from rate limits. */
export function identityHeadersOf({ client }: ClientSettings): Record<string, string> {
  return {
    'DiscoveryIdentity-Name': 'DefaultClient',
    'DiscoveryIdentity-Version': '1.4',
    'Accept-Encoding': client.gZipContent ? 'gzip' : 'identity',
    'X-Eureka-Accept': client.clientDataAccept,
    ...(client.allowRedirects && { 'X-Discovery-AllowRedirect': 'true' }),
  };
}
