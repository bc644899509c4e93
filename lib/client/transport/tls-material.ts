import type { Values } from '../../config/schema.js';
import { SettingsError } from '../../config/settings.error.js';
import { KeyStore } from './key-store.js';
import type { tlsKeys } from './tls-keys.js';

type TlsSettings = Values<typeof tlsKeys>;

/** In PEM, under the names that Node's TLS options have. */
export interface TlsMaterial {
  readonly key?: string;
  readonly cert?: string;
  readonly ca?: string[];
}

/** Reads the files now, so that a wrong one stops the start. `prefix` is for the errors. */
export function loadTlsMaterial(prefix: string, tls: TlsSettings): TlsMaterial {
  if (tls.enabled === false) return {};
  return { ...identityOf(prefix, tls), ...trustOf(prefix, tls) };
}

function identityOf(prefix: string, tls: TlsSettings): TlsMaterial {
  const { keyStore, certificate, certificatePrivateKey } = tls;
  if (keyStore && (certificate || certificatePrivateKey)) {
    throw new SettingsError(`${prefix} takes either key-store or certificate, not both`);
  }
  const location = keyStore ?? certificate;
  if (!location && !certificatePrivateKey) return {};
  if (!location) throw new SettingsError(`${prefix}.certificate is missing beside its key`);

  const name = keyStore ? 'key-store' : 'certificate';
  const store = new KeyStore(`${prefix}.${name}`, location, tls.keyStorePassword);
  const keys = certificatePrivateKey
    ? new KeyStore(`${prefix}.certificate-private-key`, certificatePrivateKey)
    : store;
  const key = keys.privateKey(tls.keyPassword, tls.keyAlias);
  return {
    key: key.export({ type: 'pkcs8', format: 'pem' }).toString(),
    cert: store.chainOf(key).join(''),
  };
}

function trustOf(prefix: string, tls: TlsSettings): TlsMaterial {
  const locations = { 'trust-store': tls.trustStore, 'trust-certificate': tls.trustCertificate };
  const ca = Object.entries(locations).flatMap(([name, location]) =>
    location
      ? new KeyStore(`${prefix}.${name}`, location, tls.trustStorePassword).certificates()
      : [],
  );
  return ca.length > 0 ? { ca: ca.map(String) } : {};
}
