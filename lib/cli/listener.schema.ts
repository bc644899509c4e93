import { tlsKeys } from '../client/transport/tls-keys.js';
import type { Schema } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';

const PROTOCOLS = ['TLSv1.2', 'TLSv1.3'];

/**
 * How `eureka server` listens. In an app of your own, `app.listen` decides.
 *
 * @prefix server
 */
export const listenerSchema = {
  /** The port; 0 picks a free one. */
  port: setting.port(8761),
  /** The address to listen on. Without it, all of them. */
  address: setting.text(),
  ssl: {
    ...tlsKeys,
    /** `need` lets in only callers with a trusted certificate; `want` asks for one and lets all in. */
    clientAuth: setting.choice(['none', 'want', 'need'], 'none'),
    /** The versions of TLS that are spoken. */
    enabledProtocols: setting.refine(setting.list(PROTOCOLS), (names) =>
      names.length > 0 && names.every((name) => PROTOCOLS.includes(name))
        ? undefined
        : 'must be TLSv1.2, TLSv1.3 or both',
    ),
    ciphers: noEffect("Node's ciphers apply; choose them with --tls-cipher-list"),
    protocol: noEffect('enabled-protocols chooses the versions'),
    keyStoreProvider: noEffect('it concerns the JVM only'),
    trustStoreProvider: noEffect('it concerns the JVM only'),
  },
  tomcat: {
    /** An idle connection is closed after this long. Keep it above a load balancer's own limit. */
    keepAliveTimeout: setting.duration(65_000),
  },
} satisfies Schema;
