import type { TlsOptions } from 'node:tls';
import { loadTlsMaterial } from '../client/transport/tls-material.js';
import type { Values } from '../config/schema.js';
import { SettingsError } from '../config/settings.error.js';
import type { Settings } from '../config/settings.js';
import type { listenerSchema } from './listener.schema.js';

const HANDSHAKE_LIMIT_MS = 10_000;

/** Undefined for plain http. TLS that is set up by half throws, and never falls back to that. */
export function listenerTlsOf(
  settings: Settings,
  { ssl }: Values<typeof listenerSchema>,
): TlsOptions | undefined {
  if (ssl.enabled === false || !settings.isSet('server.ssl')) return undefined;
  if (settings.isSet('server.ssl.bundle')) {
    throw new SettingsError(
      'server.ssl.bundle is not supported; name its files in server.ssl.key-store or certificate',
    );
  }
  const material = loadTlsMaterial('server.ssl', ssl);
  if (!material.key) {
    throw new SettingsError('server.ssl needs key-store or certificate, or else enabled=false');
  }
  const requestCert = ssl.clientAuth !== 'none';
  if (requestCert && !material.ca) {
    throw new SettingsError('server.ssl.client-auth needs trust-store or trust-certificate');
  }
  return {
    ...material,
    requestCert,
    rejectUnauthorized: ssl.clientAuth === 'need',
    minVersion: ssl.enabledProtocols.includes('TLSv1.2') ? 'TLSv1.2' : 'TLSv1.3',
    maxVersion: ssl.enabledProtocols.includes('TLSv1.3') ? 'TLSv1.3' : 'TLSv1.2',
    handshakeTimeout: HANDSHAKE_LIMIT_MS,
  };
}
