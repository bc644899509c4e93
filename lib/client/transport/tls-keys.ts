import type { Schema } from '../../config/schema.js';
import { noEffect, setting } from '../../config/setting.js';

const BY_CONTENT = noEffect('the type is told from the content');

/** The keys that `eureka.client.tls` and `server.ssl` have in common. */
export const tlsKeys = {
  /** `false` ignores the keys beside it. They apply as soon as they are set. */
  enabled: setting.flag(),
  /** A PKCS12 or PEM file with the own certificate and its key. */
  keyStore: setting.text(),
  /** The password of `key-store`. */
  keyStorePassword: setting.secret(),
  /** Which key of a PKCS12 store to use; otherwise the first. */
  keyAlias: setting.text(),
  /** The password of the key, if it is not that of the store. */
  keyPassword: setting.secret(),
  /** The own certificate and its chain in PEM, as a file or as text; in place of `key-store`. */
  certificate: setting.text(),
  /** The key of `certificate` in PEM, as a file or as text. */
  certificatePrivateKey: setting.secret(),
  /** A PKCS12 or PEM file with the only authorities that the other side's certificate may have. */
  trustStore: setting.text(),
  /** The password of `trust-store`. */
  trustStorePassword: setting.secret(),
  /** Such authorities in PEM, as a file or as text. */
  trustCertificate: setting.text(),
  keyStoreType: BY_CONTENT,
  trustStoreType: BY_CONTENT,
} satisfies Schema;
